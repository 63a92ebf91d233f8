"""Drive seeded random days under every policy, and report each one that breaks a guarantee.

python -m scripts.release.random_days 2000            # seeds 0 to 1999
python -m scripts.release.random_days 1 --first 417 --save day.json
"""

import argparse
import logging
import sys

import dsvrp
from support.families.random_days import faults, random_day, random_settings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", type=int, help="how many days to drive")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--save", help="write the first day to this file, and print its settings")
    parser.add_argument(
        "--tracking", action="store_true", help="drive every day with tracking only"
    )
    arguments = parser.parse_args()
    logging.getLogger("dsvrp").setLevel(logging.ERROR)
    if arguments.save:
        dsvrp.write_day(arguments.save, random_day(arguments.first))
        print(random_settings(arguments.first))
    count = 0
    for fault in faults(
        range(arguments.first, arguments.first + arguments.days), arguments.tracking
    ):
        print(fault, flush=True)
        count += 1
    print(f"{count} of {arguments.days} days broke a guarantee")
    return int(count > 0)


if __name__ == "__main__":
    sys.exit(main())
