from datetime import date

import pytest
from shop.cart import Cart, Product
from shop.discounts import Coupon, bulk_discount, coupon_discount
from shop.refunds import refund
from shop.shipping import shipping

MUG = Product("mug", price=1200, grams=400)
MANUAL = Product("manual", price=900, grams=1, category="download")
TODAY = date(2026, 3, 14)


def cart_of(product, quantity=1):
    cart = Cart()
    cart.add(product, quantity)
    return cart


def test_the_subtotal_adds_up():
    cart = cart_of(MUG, 2)
    cart.add(MANUAL)
    assert cart.subtotal() == 3300


def test_removing_one_of_several():
    cart = cart_of(MUG, 3)
    cart.remove(MUG)
    assert cart.subtotal() == 2400


@pytest.mark.defect("SHOP-3")
def test_removing_too_many_leaves_no_negative_quantity():
    cart = cart_of(MUG)
    cart.remove(MUG, 5)
    assert cart.quantities == {}


@pytest.mark.defect("SHOP-8")
def test_a_negative_quantity_is_refused():
    with pytest.raises(ValueError, match="positive"):
        cart_of(MUG, -1)


def test_a_percent_coupon():
    assert coupon_discount(cart_of(MUG), Coupon("percent", 25), TODAY) == 300


@pytest.mark.defect("SHOP-11")
def test_a_coupon_is_good_on_its_last_day():
    assert coupon_discount(cart_of(MUG), Coupon("percent", 50, last_day=TODAY), TODAY) == 600


@pytest.mark.defect("SHOP-14")
def test_a_coupon_never_pays_the_customer():
    assert coupon_discount(cart_of(MUG), Coupon("amount", 2000), TODAY) == 1200


@pytest.mark.parametrize(("quantity", "discount"), [(9, 0), (10, 600)])
def test_bulk_prices(quantity, discount):
    assert bulk_discount(cart_of(MUG, quantity)) == discount


@pytest.mark.parametrize(("country", "cost"), [("DE", 490), ("FR", 990)])
def test_shipping_by_country(country, cost):
    assert shipping(cart_of(MUG), country) == cost


@pytest.mark.defect("SHOP-17")
def test_downloads_ship_free():
    assert shipping(cart_of(MANUAL), "FR") == 0


@pytest.mark.defect("SHOP-21")
@pytest.mark.xfail(reason="a started kilogram is not charged")
def test_heavy_parcels_pay_for_each_started_kilogram():
    assert shipping(cart_of(MUG, 13), "FR") == 990 + 150


def test_an_unopened_return_is_refunded():
    assert refund(MUG, days=3, condition="unopened") == 1200
