"""A small project with one fixed defect, for tests of git history."""

from support.repos import Repo

CART = '''\
"""Carts."""


def total(prices, discount):
    """Add up the prices."""
    subtotal = sum(prices)
    return round(subtotal - discount, 2)


def describe(name, count):
    label = name.strip().title()
    return "%s x %d" % (label, count)
'''
FIXED_LINE = "    return round(max(subtotal - discount, 0), 2)"
FIXED = CART.replace("    return round(subtotal - discount, 2)", FIXED_LINE)
TESTS = """\
from shop.cart import total


def test_total():
    assert total([1, 2], 0) == 3
"""
REGRESSION = """

def test_large_discount():
    prices = [1, 2]
    assert total(prices, 5) == 0
"""
FIX = {"shop/cart.py": FIXED, "tests/test_cart.py": TESTS + REGRESSION}


def new_shop(path, prefix=""):
    repo = Repo(path)
    repo.commit("Start", {f"{prefix}shop/cart.py": CART, f"{prefix}tests/test_cart.py": TESTS})
    return repo


def texts(root, fix):
    """Return the text of the lines that a fix points at."""
    return [
        (root / path).read_text("utf-8").split("\n")[line - 1]
        for path, lines in fix.lines.items()
        for line in lines
    ]


def monthly_fixes(path, count):
    """Return a repository of 1,000 lines from 2020-01-15, with a fix in each later month."""
    repo = Repo(path)
    lines = [f"value_{index} = {index}\n" for index in range(1000)]
    repo.commit("Start", {"shop/values.py": "".join(lines)}, date="2020-01-15")
    for month in range(1, count + 1):
        lines[month * 10] = f"value_{month * 10} = -1\n"
        date = f"{2020 + month // 12}-{month % 12 + 1:02}-15"
        repo.commit(f"Fix value {month}", {"shop/values.py": "".join(lines)}, date=date)
    return repo
