"""Write the benchmarks' seeded files to a folder, unless they are there. Usage: FOLDER"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

SIZES = {
    "4173": 4173,
    "6244": 6244,
    "5k": 5000,
    "20k": 20_000,
    "100k": 10**5,
    "200k": 2 * 10**5,
    "1m": 10**6,
    "10m": 10**7,
}


def survey(rows: int, seed: int = 0) -> pa.Table:
    """Lognormal incomes in PSUs of about 50 rows, in 100 strata where there are enough of them."""
    random = np.random.default_rng([rows, seed])
    psu = random.integers(max(rows // 50, 20), size=rows)
    columns = {
        "income": random.lognormal(10, 0.7, rows).round(2),
        "weight": random.uniform(50, 500, rows).round(2),
        "stratum": psu % (100 if rows >= 10**5 else 5),
        "psu": psu,
    }
    return pa.table(columns)


def write(table: pa.Table, path: Path) -> None:
    path.write_bytes(",".join(table.column_names).encode() + b"\n")
    with path.open("ab") as file:
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def write_areas(folder: Path) -> None:
    """Areas of 500 rows in ten PSUs, and the brackets of as many counties as half of the US has."""
    for name, rows in (("areas_100k", 10**5), ("areas", 10**6), ("areas_3m", 3_300_000)):
        table = survey(rows)
        area = table["psu"].to_numpy() // 10 % 2000
        table = table.set_column(2, "stratum", pa.array(area)).append_column("area", pa.array(area))
        table = table.append_column("half", pa.array(table["psu"].to_numpy() % 2))
        pyarrow.parquet.write_table(table, folder / f"{name}.parquet")
    random, low = np.random.default_rng(4), 1000 * np.array([0, *range(10, 51, 5), 60, 75, 100, 125, 150, 200])
    incomes = random.lognormal(random.normal(10.7, 0.2, (1635, 1)), 0.8, (1635, 3000))
    counts = [np.bincount(low.searchsorted(own, "right") - 1, minlength=16) for own in incomes]
    columns = {"fips": np.arange(1635).repeat(16), "low": np.tile(low, 1635), "households": np.concatenate(counts)}
    columns |= {"high": np.tile([*low[1:] - 1, np.nan], 1635), "mean": incomes.mean(axis=1).repeat(16)}
    pyarrow.parquet.write_table(pa.table(columns), folder / "counties.parquet")


def write_households(folder: Path) -> None:
    """A million people in 400,000 households: as an agency ships them, and prepared."""
    random, homes = np.random.default_rng(2), survey(400_000).drop(["income"])
    hh = np.sort(np.concatenate([np.arange(400_000), random.integers(400_000, size=600_000)]))
    pay = random.lognormal(9, 0.8, len(hh)).round(2)
    write(homes.append_column("hh", pa.array(np.arange(400_000))), folder / "homes.csv")
    write(pa.table({"hh": hh, "pay": pay}), folder / "people.csv")
    write(homes.take(hh).append_column("income", pa.array(np.bincount(hh, pay)[hh].round(2))), folder / "prepared.csv")


def write_years(folder: Path) -> None:
    """Thirty waves: a file each, and all in one."""
    (folder / "years").mkdir(exist_ok=True)
    waves = {year: survey(50_000, year) for year in range(1991, 2021)}
    for year, table in waves.items():
        write(table, folder / "years" / f"{year}.csv")
    labelled = [table.append_column("year", pa.array(np.full(len(table), year))) for year, table in waves.items()]
    write(pa.concat_tables(labelled), folder / "years.csv")


def main(folder: Path) -> None:
    recipe = Path(__file__).read_text()
    if (folder / "done").exists() and (folder / "done").read_text() == recipe:
        return
    (folder / "small").mkdir(parents=True, exist_ok=True)
    (folder / "large").mkdir(exist_ok=True)
    for name, rows in SIZES.items():
        write(survey(rows), folder / f"{name}.csv")
    for number in range(100):
        write(survey(5000, number), folder / "small" / f"{number:03}.csv")
    random, table = np.random.default_rng(1), survey(10**6)
    groups = random.integers(1000, size=10**6)
    write(
        table.append_column("group", pa.array(groups)).append_column("region", pa.array(groups % 10)),
        folder / "groups.csv",
    )
    write_households(folder)
    write_years(folder)
    write_areas(folder)
    for number in range(40):
        write(survey(500_000, number), folder / "large" / f"{number:02}.csv")
    write(table.set_column(3, "psu", pa.array(table["psu"].to_numpy() % 2000)), folder / "census.csv")
    table = table.select(["income", "weight"])
    for number in range(1, 81):
        factors = random.choice([0.3, 1, 1, 1.7], 10**6)
        table = table.append_column(f"rep{number}", pa.array((table["weight"].to_numpy() * factors).astype(np.int32)))
    pyarrow.parquet.write_table(table, folder / "replicates.parquet")
    pyarrow.parquet.write_table(table.append_column("state", pa.array(groups % 50)), folder / "states.parquet")
    (folder / "done").write_text(recipe)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
