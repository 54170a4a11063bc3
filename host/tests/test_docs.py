"""The manual's commands run, and its links lead somewhere."""
import re
import shlex

import pytest
from support import BUILD, ENVIRONMENT, ROOT, scaled

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", scaled(PAGES[:1], PAGES), ids=lambda page: page.name)
def test_commands_run(fast, page):
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
        for words in (shlex.split(line, comments=True) for line in block.replace("build/norqual", "norqual").splitlines()):
            if words[:1] == ["norqual"]:
                done = fast(*words[1:], env={"PATH": f"{BUILD}:{ENVIRONMENT['PATH']}"})
                assert done.returncode == 0 or (done.returncode == 1 and {"compare", "--fault", "--set"} & set(words)), (words, done.stderr)


def test_links():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)\)", page.read_text())]
    assert len(links) > 20 and [link for page, link in links if not (page.parent / link).exists()] == []
