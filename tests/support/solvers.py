"""Instance files, solved by other solvers from their ordinary command lines. None stands for no plan."""

import re
import shutil
import subprocess

import highspy
import pytest


def _output(program, package, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed; it is in the package {package}")
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, timeout=60, check=True)
    return done.stdout.decode(errors="replace")


def cbc(path):
    output = _output("cbc", "coinor-cbc", path, "solve")
    assert not re.search(r"###|[1-9]\d* errors|ERROR|ignores", output), output
    found = re.search(
        r"Optimal solution found\s+Objective value: +(\S+)|^Optimal objective (\S+)", output, re.MULTILINE
    )
    assert found or "infeasible" in output, output
    return found and float(found[1] or found[2])


def glpk(path):
    answer = path.with_suffix(".answer")
    output = _output("glpsol", "glpk-utils", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write", answer)
    assert "warning" not in output, output
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE", output):
        return None
    text = answer.read_text()
    assert re.search("Status: +(INTEGER )?OPTIMAL", text), output
    return float(re.search(r"^s .* (\S+)$", text, re.MULTILINE)[1])


def read_by_highs(path):
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 1e-9)):
        solver.setOptionValue(option, value)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    return solver


def highs(path):
    solver = read_by_highs(path)
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()
