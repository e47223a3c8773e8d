from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_folder_holds_more_than_15_modules():
    tops = ("wec_gym", "baselines", "agents", "scripts", "tests")
    counts = Counter(path.parent for top in tops for path in (ROOT / top).rglob("*.py"))
    assert {str(folder): count for folder, count in counts.items() if count > 15} == {}
