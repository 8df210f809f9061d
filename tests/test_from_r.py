"""The how-to for users of R. Its code runs as written, but the slow stages of `altreport run` are spared."""

import json
import os
import platform
import subprocess
import sys

import pytest

from altreport.analysis.study import analyse
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.reader import read_life_table
from altreport.results.frames import write_tables
from altreport.study.loading import load_study
from tests.crosscheck.studies import rscript
from tests.pipeline.support import write_study
from tests.test_manual import DOCS, code_blocks

STARTING = "system2 <- function(command, args) { cat(command, args); 0 }"
AGAINST_SURVREG = """
own <- survreg(Surv(time, status) ~ I(1 / (8.617333262e-5 * (temp + 273.15))), imotor, dist = "lognormal")
same <- function(ours, theirs) stopifnot(all.equal(ours, unname(theirs), tolerance = 1e-5))
same(names(tidied), c("model", "term", "estimate", "std.error", "conf.low", "conf.high"))
same(tidied$estimate, c(coef(own), own$scale))
same(tidied$std.error[1:2], sqrt(diag(vcov(own)))[1:2])
same(tidied$conf.low[1:2], confint(own, level = 0.9)[, 1])
same(lives$estimate, c(predict(own, data.frame(temp = 130), type = "quantile", p = lives$quantile)))
same(with(glanced, c(logLik, AIC, BIC, nobs)), c(logLik(own), AIC(own), AIC(own, k = log(40)), 40))
same(claim$lower_bound, bound)
cat("All the same")
"""


def test_a_data_frame_comes_back_as_tidy_tables(tmp_path):
    def run(*parts):
        (tmp_path / "how-to.R").write_text("\n".join(parts), "utf-8")
        return rscript("how-to.R", folder=tmp_path)

    there, *back = (text for _, text in code_blocks(DOCS / "how-to" / "from-r.md", "r"))
    assert run(STARTING, there) == "altreport run motors.yaml --out motors-report"
    study = load_study(tmp_path / "motors.yaml").model_copy(update={"replicates": 99})
    table, folder = read_life_table(study), tmp_path / "motors-report"
    write_tables(run_crosscheck(study, table, analyse(study, table), folder), folder / "tables")
    assert run(*back, AGAINST_SURVREG).endswith("All the same")


def test_only_the_folders_that_r_added_from_outside_its_own_leave_the_library_path(tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc" / "ldpaths").write_text('LD_LIBRARY_PATH="$R_HOME/lib:/system:$LD_LIBRARY_PATH"')
    code = "import os, altreport.cli.from_r as r; r.leave_r_libraries(); print(os.environ['LD_LIBRARY_PATH'])"
    variables = os.environ | {"R_HOME": str(tmp_path), "LD_LIBRARY_PATH": f"{tmp_path}/lib:/system:/mine"}
    kept = subprocess.check_output([sys.executable, "-c", code], env=variables, text=True)
    assert kept == f"{tmp_path}/lib:/mine\n"


@pytest.mark.slow
def test_a_run_that_r_starts_makes_its_report_with_pythons_own_library(tmp_path):
    write_study(tmp_path)
    arguments = 'c("-m", "altreport", "run", "study.yaml", "--out", "out")'
    rscript("-e", f"quit(status = system2({literal(sys.executable)}, {arguments}))", folder=tmp_path)
    software = json.loads((tmp_path / "out" / "manifest.json").read_bytes())["software"]
    assert (software["Python"], "R" in software) == (platform.python_version(), True)
