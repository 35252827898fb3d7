import sys

from benchmarks import command, enumeration, hard, peers, speed

SECTIONS = {
    "speed": speed.main,
    "hard": hard.main,
    "command": command.main,
    "enumeration": enumeration.main,
    "peers": peers.main,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"unknown sections {sorted(unknown)}; choose from {list(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
