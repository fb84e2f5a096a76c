PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow test-all test-postgres check validate bench lock

run: .venv/installed
	$(BIN)/pymedserver serve --demo --data-dir data $(ARGS)

# Tests start many processes: each reads cached bytecode, and computes on one thread.
PYTEST := env -u PYTHONDONTWRITEBYTECODE OMP_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile \
	--no-loadscope-reorder

test: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(PYTEST) -m slow $(ARGS)

test-all: .venv/installed-dev
	$(PYTEST) $(ARGS)

test-postgres: .venv/installed-dev
	DATABASE_URL="$${TEST_POSTGRES_URL:?}" $(PYTEST) -m both_databases $(ARGS)

check: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings
	$(BIN)/python manage.py spectacular --validate --fail-on-warn --settings tests.settings >/dev/null
	npm run --silent check

validate: .venv/installed-peers
	$(BIN)/python -m benchmarks.validation $(ARGS)

bench: .venv/installed-peers
	$(BIN)/python -m benchmarks.speed $(ARGS)

# Pins for every platform and for Python 3.11 and later. Needs uv.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-annotate --no-header
lock:
	$(COMPILE) pyproject.toml -o requirements.txt
	echo boto3 | $(COMPILE) - -c requirements.txt -o requirements-s3.txt
	$(COMPILE) --group dev -c requirements.txt -c requirements-s3.txt -o requirements-dev.txt

.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

.venv/installed-peers: .venv/installed-dev benchmarks/requirements.txt
	$(BIN)/pip install --quiet -r benchmarks/requirements.txt -c requirements.txt
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund
