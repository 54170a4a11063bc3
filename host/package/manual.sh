#!/bin/sh
# Usage: manual.sh PROGRAM. Prints the man page, made from the program's own help.
set -eu
verbatim() {
	echo .nf
	"$@" | sed "s/\\\\/\\\\e/g; s/-/\\\\-/g; s/^/\\\\\&/"
	echo .fi
}
printf '%s\n' ".TH NORQUAL 1 \"\" \"$("$1" --version)\"" '.SH NAME' 'norqual \- conformance tester for SPI NOR flash' '.SH DESCRIPTION'
verbatim "$1" --help
for command in $("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
	echo ".SH NORQUAL $(echo "$command" | tr '[:lower:]' '[:upper:]')"
	verbatim "$1" "$command" --help
done
printf '%s\n' '.SH SEE ALSO' 'The manual in share/doc/norqual.'
