"""The guides work when they are followed, and print what they show."""

import pytest

import guides
import manual


@pytest.mark.parametrize("page", manual.GUIDES)
def test_a_guide_can_be_followed(page, tmp_path):
    printed = guides.follow(page, tmp_path)
    assert printed
    for block, text in printed:
        manual.assert_shows(block, text)


def test_the_guides_are_short():
    assert sum(len(manual.read(page).split()) for page in manual.GUIDES) < 8000
