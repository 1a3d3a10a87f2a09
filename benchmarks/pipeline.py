"""Time and peak memory of whole runs, by stage.

    python benchmarks/pipeline.py DATA [--models basic]       an input folder
    python benchmarks/pipeline.py 1000 10000 [--models basic]  simulated markets of that many firms over 15 years

After each full run it times five runs with one new filing each, as shares of the full run, and one with nothing
changed. Simulating the market is not timed. Compiled code should be cached already: run `make demo` first.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from pdflow.settings.sources import SimulationSettings
from pdflow.sources.simulated import write_simulated_market
from pdflow.store.releases import Releases

BASIC_MODELS = "merton_dd,merton_risk_neutral,naive,black_cox,black_cox_flat,champion"
FILINGS = 5
PDFLOW = (sys.executable, "-m", "pdflow")

# A progress line's beginning, and the stage that it ends a part of. The first match counts.
STAGES = {
    "start-up and copying inputs": ("input_folder", "panel_settings"),
    "reading and gates": ("raw_", "quarantine"),
    "calibration": ("asset_series", "rate_parameters"),
    "champion": ("champion_",),
    "PDs and their gate": ("model_pds", "cds_pds"),
    "ratios and deciles": ("ratios", "deciles"),
    "validation": ("validation", "calibration", "power_curves", "rating_transitions"),
    "studies": ("study_", "regressions"),
    "watchlist, portfolio, stress": ("watchlist", "portfolio_loss", "stress"),
    "report": ("report",),
    "release": ("release", "Release", "Nothing", "Panel", "Left", "Quarantined", "Riskiest", "Report"),
    "dbt panel": ("",),
}


def measure(data: Path, out: Path, models: str | None) -> pd.DataFrame:
    """Seconds and peak resident memory, of the run and its child processes, by stage."""
    command = [*PDFLOW, "run", str(data), "--out", str(out), *(["--models", models] if models else [])]
    seconds, peaks, samples, lines = defaultdict(float), defaultdict(float), [0], []
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:

        def watch() -> None:
            while process.poll() is None:
                with suppress(psutil.Error):
                    samples.append(sum(part.memory_info().rss for part in (process, *process.children(True))))
                time.sleep(0.1)

        threading.Thread(target=watch, daemon=True).start()
        last = time.monotonic()
        for line in process.stdout:
            lines.append(line)
            if not line.startswith(" "):
                stage = next(stage for stage, beginnings in STAGES.items() if line.startswith(beginnings))
                seconds[stage] += time.monotonic() - last
                peaks[stage] = max(peaks[stage], max(samples) / 1e9)
                last, samples[:] = time.monotonic(), samples[-1:]
    seconds["release"] += time.monotonic() - last  # Until the process has ended.
    (out / f"benchmark-{time.time():.0f}.log").write_text("".join(lines))
    if process.wait():
        sys.exit("".join(lines[-20:]))
    table = pd.DataFrame({"seconds": seconds, "peak GB": peaks})
    table.loc["whole run"] = table["seconds"].sum(), table["peak GB"].max()
    return table


def add_filing(data: Path, out: Path, number: int) -> None:
    """One firm of the latest month restates its liabilities, in a file beside the others. Each number is another."""
    panel = Releases(out).get().tables.read("panel", ["firm_id", "date", "period_end", "debt"])
    latest = panel[panel["date"] == panel["date"].max()]
    row = latest.iloc[[len(latest) * number // FILINGS]]
    filing = row[["firm_id", "period_end"]].assign(
        filed=row["date"], current_liabilities=row["debt"], total_liabilities=2 * row["debt"]
    )
    (data / "fundamentals").mkdir(exist_ok=True)
    filing.to_csv(data / "fundamentals" / f"new{number}.csv", index=False)


def measure_filings(data: Path, out: Path, models: str | None) -> list[pd.DataFrame]:
    """The figures of each run, fastest first."""
    runs = []
    for number in range(FILINGS):
        add_filing(data, out, number)
        runs.append(measure(data, out, models))
        # Each release of a large market takes gigabytes.
        subprocess.run([*PDFLOW, "releases", "prune", "--keep", "2", "--out", out], check=True, capture_output=True)
    return sorted(runs, key=lambda run: run.loc["whole run", "seconds"])


def benchmark(source: str, models: str | None, folder: Path) -> float:
    """Print one input's figures, and return the seconds of its full run."""
    data, out = folder / "data", folder / "out"
    if source.isdigit():
        write_simulated_market(data, SimulationSettings(firms=int(source), years=15))
    else:
        shutil.copytree(source, data, copy_function=shutil.copyfile)
        data.chmod(0o755)
    stages = measure(data, out, models)
    rows, full = Releases(out).get().tables.count("panel"), stages.loc["whole run", "seconds"]
    print(f"\n{source}{' simulated firms' * source.isdigit()}: {rows:,} firm-months, {models or 'all models'}")
    print(stages.round(1).to_string(), flush=True)
    runs = measure_filings(data, out, models)
    shares = (
        f"{seconds:.1f} s ({seconds / full:.2%})" for seconds in (run.loc["whole run", "seconds"] for run in runs)
    )
    print(f"\nOne new filing: {', '.join(shares)}. The median run:\n{runs[FILINGS // 2].round(1)}")
    print(f"Nothing changed: {measure(data, out, models).loc['whole run', 'seconds']:.1f} s", flush=True)
    return full


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+", help="Input folders, or numbers of simulated firms.")
    parser.add_argument("--models", help="`basic`, or names separated by commas. Default: all.")
    parser.add_argument("--keep", type=Path, help="Work in this new folder, and leave the outputs and logs there.")
    options = parser.parse_args()
    models, totals = BASIC_MODELS if options.models == "basic" else options.models, []
    for number, source in enumerate(options.sources):
        with tempfile.TemporaryDirectory() as scratch:
            totals.append(benchmark(source, models, (options.keep or Path(scratch)) / str(number)))
    if len(totals) > 1:
        print(f"\nThe last full run cost {totals[-1] / totals[0]:.1f} times the first.")


if __name__ == "__main__":
    main()
