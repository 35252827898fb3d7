import sys
from importlib import import_module

SECTIONS = [
    *("speed", "hard", "everyday", "early", "tsplib", "proofs", "asymmetric", "releases"),
    *("large", "sweep", "routes", "routing", "lengths", "certificates", "ablation"),
    *("command", "enumeration", "peers"),
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"unknown sections {sorted(unknown)}; choose from {SECTIONS}")
    for name in sys.argv[1:] or SECTIONS:
        import_module(f"benchmarks.{name}").main()
