# Installs the programs, or packs them with the pipelines. See docs/install.md.

PREFIX = /usr/local
DESTDIR =
DIST = $(OUT)/dist

DIST_CONTENTS = Makefile make pipelines data replacements docs README.md LICENSE-APACHE LICENSE-MIT

# $(call install-under,VARIABLE) fills bin/ and share/ of the folder that a shell variable names.
install-under = for program in $(notdir $(PROGRAMS)); do \
    mkdir -p "$$$1/bin"; \
    install -m 755 $(BIN)/$$program "$$$1/bin/"; \
    for manual in man:man/man1/$$program.1 bash:bash-completion/completions/$$program \
        zsh:zsh/site-functions/_$$program fish:fish/vendor_completions.d/$$program.fish; do \
      file="$$$1/share/$${manual\#*:}"; \
      mkdir -p "$${file%/*}"; \
      $(BIN)/$$program --generate $${manual%%:*} >"$$file"; \
    done; \
  done

# A shell leaves the tilde of PREFIX=~/.local alone, unless it is bash.
install-prefix = $(DESTDIR)$(if $(filter ~ ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))

.PHONY: install dist
install: $(PROGRAMS) ## Install the programs, manual pages and completions under PREFIX
	@set -e; umask 022; prefix=$(call quote,$(install-prefix)); $(call install-under,prefix); \
	echo "Installed $(notdir $(PROGRAMS)) in $$prefix/bin"

dist: $(PROGRAMS) ## Pack the programs and pipelines into an archive that needs no Rust
	@set -e; umask 022; version=$$($(BIN)/simulate --version); \
	name=fluctfem-$${version##* }-$$(uname -m)-$$(uname -s | tr A-Z a-z); \
	folder=$(DIST)/$$name; rm -rf $$folder; mkdir -p $$folder; \
	trap 'rm -rf $$folder $$folder.partial' EXIT; \
	cp -R $(wildcard $(DIST_CONTENTS)) $$folder; \
	$(call install-under,folder); \
	tar -C $(DIST) --exclude __pycache__ -czf $$folder.partial $$name; \
	mv $$folder.partial $$folder.tar.gz; \
	echo $$folder.tar.gz
