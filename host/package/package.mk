# Installation and packages. Included by the top Makefile.
.PHONY: install deb dist
ROOT = $(DESTDIR)$(PREFIX)
DATA_FILES = $(wildcard vectors/*.json vectors/*/*.json vectors/parts/base/*.json boards/*.json reports/templates/*)
DOC_FILES = README.md $(wildcard docs/*.md reports/sample.* rtl/example/* host/package/*.txt host/package/*.yml host/package/norqual-*)

install: all
	install -D $(BUILD)/norqual "$(ROOT)/bin/norqual"
	install -D host/tools/nightly.sh "$(ROOT)/bin/norqual-nightly"
	install -D -m 644 -t "$(ROOT)/lib/norqual" $(BUILD)/libnorqual-model.so $(BUILD)/norqual.vpi
	install -D -m 644 -t "$(ROOT)/lib/norqual/emulate" $(SHIMS)
	install -D -m 644 -t "$(ROOT)/lib/udev/rules.d" boards/60-norqual.rules
	install -D -m 644 -t "$(ROOT)/include" host/model/norqual_dut.h
	install -D -m 644 host/package/completion.bash "$(ROOT)/share/bash-completion/completions/norqual"
	sh host/package/manual.sh $(BUILD)/norqual | install -D -m 644 /dev/stdin "$(ROOT)/share/man/man1/norqual.1"
	@for file in $(DATA_FILES); do install -D -m 644 $$file "$(ROOT)/share/norqual/$$file" || exit; done
	@for file in $(DOC_FILES); do install -D -m 644 $$file "$(ROOT)/share/doc/norqual/$$file" || exit; done

# A tree that runs from wherever it is unpacked.
dist:
	@$(NEED) $(BUILD_PACKAGES)
	@rm -rf $(BUILD)/dist $(BUILD)/norqual-*.tar.gz
	@$(MAKE) -s install DESTDIR=$(BUILD)/dist PREFIX=/norqual-$(VERSION)
	tar -C $(BUILD)/dist --owner=0 --group=0 -czf $(BUILD)/norqual-$(VERSION)-$$(uname -m).tar.gz norqual-$(VERSION)

# The emulator's libraries have libusb's names, so dpkg-shlibdeps is shown the program alone.
MAINTAINER ?= The norqual project <norqual@localhost>
deb:
	@$(NEED) $(BUILD_PACKAGES) dpkg-dev
	@rm -rf $(BUILD)/deb $(BUILD)/*.deb
	@$(MAKE) -s install DESTDIR=$(BUILD)/deb/root PREFIX=/usr
	@install -d -m 755 $(BUILD)/deb/debian $(BUILD)/deb/root/DEBIAN && touch $(BUILD)/deb/debian/control
	@strip --strip-unneeded $(BUILD)/deb/root/usr/bin/norqual $(BUILD)/deb/root/usr/lib/norqual/*.so $(BUILD)/deb/root/usr/lib/norqual/*.vpi
	@gzip -9n $(BUILD)/deb/root/usr/share/man/man1/norqual.1
	@cd $(BUILD)/deb && depends=$$(dpkg-shlibdeps -O ../norqual 2>/dev/null) && printf '%s\n' 'Package: norqual' 'Version: $(VERSION)' \
	  "Architecture: $$(dpkg --print-architecture)" 'Maintainer: $(MAINTAINER)' "Depends: $${depends#*=}" \
	  'Suggests: iverilog, parallel, chromium | weasyprint' 'Section: electronics' 'Priority: optional' \
	  'Description: conformance tester for SPI NOR flash' > root/DEBIAN/control
	dpkg-deb --root-owner-group --build $(BUILD)/deb/root $(BUILD)
