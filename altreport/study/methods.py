"""The keys of a study that ask for analyses beside the parametric models."""

from altreport.study.base import Section


class Methods(Section):
    pass
