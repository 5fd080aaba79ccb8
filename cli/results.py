"""Showing a bank's certificate."""

import json
import sys
from pathlib import Path

from ..certificate.verdict import certify
from ..databank.bank import Bank
from ..reports.terminal import Terminal


def show_certificate(path: Path, tolerance: float | None, as_json: bool, screen: Terminal) -> int:
    with Bank.open(path, write=False) as bank:
        certificate = certify(bank, tolerance)
    findings = certificate.findings
    if as_json:
        fields = {
            "ok": certificate.ok,
            # JSON has no infinity.
            "residuals": {
                each.condition: min(each.residual, sys.float_info.max) for each in findings
            },
            "limits": {each.condition: each.limit for each in findings},
            "failed": {each.condition: each.where for each in findings if not each.ok},
            "tolerance": certificate.tolerance,
            "notes": certificate.notes,
        }
        screen.write(json.dumps(fields, indent=2))
    else:
        if findings:
            screen.write(f"{'condition':<18} {'residual':>8} {'limit':>8}")
        for each in findings:
            outcome = "ok" if each.ok else f"FAILS  {each.where}".rstrip()
            screen.write(f"{each.condition:<18} {each.residual:8.1e} {each.limit:8.1e}  {outcome}")
        screen.write("\n".join([*[""] * bool(findings), certificate.verdict, *certificate.notes]))
    return 0 if certificate.ok else 3
