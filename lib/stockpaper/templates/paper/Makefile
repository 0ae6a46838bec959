# make book   writes _build/html/ and _build/pdf/     make lab    opens the chapters in JupyterLab
# Each first sets up .venv, for which it needs Python 3.11 or later.

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: book lab

book: $(READY)
	$(BIN)/stockpaper build

lab: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt "jupyterlab>=4,<5"
	$(BIN)/jupyter lab book

# uv is several times faster than pip, but does not read pip's settings, such as a proxy.
$(READY): requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: set PYTHON.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt \
		|| $(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@
