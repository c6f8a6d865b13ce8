"""Each reader of ours, given a damaged file: a result or a clear error, and never a traceback."""

import base64
import json
import random
import shutil
import zlib

import pytest

from support.commands import relgrowth
from support.projects import Project, rules

TRIALS = 60
JUNK = [
    None,
    True,
    -1,
    0,
    3,
    10**30,
    1e308,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    {},
    {"a": 1},
]


def damage_bytes(content, chance):
    at, size = chance.randrange(len(content)), chance.randrange(1, 30)
    middle = chance.choice([b"", chance.randbytes(size), content[at : at + size] * 2, b'"', b"\0"])
    return content[:at] + middle + chance.choice([content[at + size :]] * 4 + [b""])


def damage_json(content, chance):
    """Replace or drop one value, and leave the JSON valid."""
    document = holder = json.loads(content)
    while True:
        key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not isinstance(holder[key], dict | list) or not holder[key] or chance.random() < 0.2:
            break
        holder = holder[key]
    holder[key] = chance.choice(JUNK)
    if chance.random() < 0.2:
        del holder[key]
    return json.dumps(document).encode()


def damage_packed_run(content, chance):
    document = json.loads(content)
    header = damage_json(zlib.decompress(base64.b64decode(document["run"])), chance)
    return json.dumps(document | {"run": base64.b64encode(zlib.compress(header)).decode()}).encode()


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("damage")).with_shop(tested=6)
    project.write({"shop/rules.py": rules(broken=[0, 1])})
    project.init().commit("Fix rule 0", {"shop/rules.py": rules(broken=[1])})
    project.pytest("--junitxml=junit.xml", "--relgrowth-report=json:base.json")
    shutil.rmtree(project.path / ".git")
    project.write(
        {
            "bugs.csv": "id,title,state,created\n1,Crash,open,2024-01-31\n2,Hang,done,2024-02-20\n",
            "relgrowth-defects.txt": "format 1\ndismiss a no bug\nmerge b 'c d'\nsplit e f.py::g\n",
        }
    )
    return project


@pytest.mark.parametrize(
    ("pattern", "damage", "command"),
    [
        (".relgrowth/runs/*", damage_bytes, "defects"),
        (".relgrowth/runs/*", damage_json, "report"),
        (".relgrowth/runs/*", damage_packed_run, "report"),
        ("base.json", damage_bytes, "report --baseline=base.json"),
        ("base.json", damage_json, "report --baseline=base.json"),
        ("junit.xml", damage_bytes, "import junit.xml"),
        ("bugs.csv", damage_bytes, "import bugs.csv"),
        ("relgrowth-defects.txt", damage_bytes, "defects"),
        ("pytest.ini", damage_bytes, "defects"),
    ],
)
def test_damage_gives_a_result_or_names_the_file(template, project, pattern, damage, command):
    shutil.copytree(template.path, project.path, dirs_exist_ok=True)
    (path,) = project.path.glob(pattern)
    content, chance, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(TRIALS):
        path.write_bytes(damaged := damage(content, chance))
        status, output = relgrowth(project, *command.split())
        assert status in (0, 1) or path.name in output, damaged
        assert "internal-error" not in output
        assert path.read_bytes() == damaged
        refused += status == 2
    assert refused
