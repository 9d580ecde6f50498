"""The labels of sources."""

import pytest

from compounds.models import Source


@pytest.mark.parametrize(
    ("fields", "label"),
    [
        ({"doi": "10.1021/je900414p"}, "J. Chem. Eng. Data (900414p)"),
        ({"doi": "10.1021/acs.jced.5b00009"}, "J. Chem. Eng. Data (5b00009)"),
        ({"doi": "10.1016/j.jct.2008.01.006"}, "J. Chem. Thermodyn. 2008 (01.006)"),
        ({"doi": "10.1016/j.fluid.2019.112241"}, "Fluid Phase Equilib. 2019 (112241)"),
        ({"doi": "10.1007/s10765-005-5570-x"}, "Int. J. Thermophys. 2005 (5570-x)"),
        ({"doi": "10.9999/a.2008.1"}, "10.9999/a.2008.1"),
        ({"doi": "10.1021/je900414p", "authors": "Doe, J.; Roe, R.", "year": 2010}, "Doe 2010 (900414p)"),
        ({"doi": "10.1016/j.tca.2004.07.014", "title": "Densities", "year": 2005}, "Densities 2005 (2004.07.014)"),
        ({"title": "Notebook 7"}, "Notebook 7"),
    ],
)
def test_a_label_shows_only_what_is_known(fields, label):
    assert Source(**fields).label == label


def test_every_shipped_paper_has_a_label_of_its_own(db):
    papers = list(Source.objects.exclude(doi=""))
    assert len({paper.label for paper in papers}) == len(papers) == 4818
    assert not [paper.doi for paper in papers if paper.label == paper.doi]
