#!/bin/sh
# Usage: norqual-nightly LIST FOLDER [OPTION OF GNU PARALLEL...]
# Each line of LIST is a name, or name@hostgroup, and a command that ends in `norqual run ...`.
set -eu
[ $# -ge 2 ] || { echo "usage: $0 LIST FOLDER [OPTION OF GNU PARALLEL...]" >&2 && exit 2; }
[ -r "$1" ] || { echo "$1: cannot read the list of benches" >&2 && exit 2; }
command -v parallel >/dev/null || { echo "GNU parallel is missing: apt install parallel" >&2 && exit 3; }
list=$1
folder=$2
shift 2
mkdir -p "$folder" && night=$(mktemp -d "$folder/$(date -u +%Y%m%d-%H%M%S)-XXX") || exit 3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
: >"$work/names"

# A # starts a comment only at the start of a word and outside quotes, as in the shell.
without_comments() {
	awk '{
		quote = ""; starts_word = 1
		for (i = 1; i <= length($0); i++) {
			c = substr($0, i, 1)
			if (quote == "" && c == "#" && starts_word) break
			starts_word = quote == "" && (c == " " || c == "\t")
			if (c == "\\" && quote != "\047") i++
			else if (c == quote) quote = ""
			else if (quote == "" && (c == "\"" || c == "\047")) quote = c
		}
		print substr($0, 1, i - 1)
	}'
}

# A job prints its result, so that it comes back from a remote host with no shared disk. Its shell outlives a
# signal, to print the result of a stopped run too.
{ sed '1s/^\xEF\xBB\xBF//' "$list" && echo; } | tr -d '\r' | without_comments >"$work/list"
groups=''
while read -r label command; do
	name=${label%%@*}
	case $label in '') continue ;; *@*) groups=--hostgroups ;; esac
	case $name in '' | .* | *[!A-Za-z0-9._-]*) command='' ;; esac
	if [ -z "$command" ] || ! mkdir "$night/$name" 2>/dev/null; then
		echo "$list: expected a new name of letters, digits, dots and dashes, then a command, found \"$label\"" >&2
		exit 2
	fi
	echo "$name" >>"$work/names"
	# shellcheck disable=SC2016 # the job's own shell expands these
	printf 'trap : INT TERM HUP; out=$(mktemp -d); %s --out "$out" >&2; status=$?; cat "$out/result.json"; rm -r "$out"; exit $status #%s\n' \
		"$command" "${label#"$name"}" >>"$work/jobs"
done <"$work/list"
[ -s "$work/names" ] || { echo "$list: expected at least one bench" >&2 && exit 2; }

# The long grace after TERM lets a run restore its chip.
parallel --will-cite --jobs 0 $groups --timeout "${NIGHTLY_TIMEOUT:-6h}" --termseq TERM,600000,KILL,25 \
	--joblog "$night/jobs.tsv" --results "$work/{#}" "$@" sh -c {} <"$work/jobs" >/dev/null 2>&1 &
runner=$!
stopped=0
# After Ctrl-C the runs wind down, and what they have is gathered as on any night.
trap '[ $stopped = 1 ] || kill -TERM $runner 2>/dev/null || true; stopped=1' INT TERM HUP
while kill -0 $runner 2>/dev/null; do
	wait $runner || true
done
trap '' INT TERM HUP

number=0 results=0 errors=0 failed=0
while read -r name; do
	number=$((number + 1))
	result=$night/$name/result.json
	cp "$work/$number.err" "$night/$name/log.txt" 2>/dev/null || true
	cp "$work/$number" "$result" 2>/dev/null || true
	status=$(awk -v job=$number '$1 == job {print $8 ? 3 : $7}' "$night/jobs.tsv" 2>/dev/null | tail -n 1)
	if ! norqual report "$result" --format html -o "$night/$name/report.html" 2>/dev/null; then
		status=3
		printf '{"format": 1, "part": "%s", "simulated": false, "verdict": "error", "complete": false, "tests": [],
			"started": "%s", "error": "the bench gave no result; see log.txt"}\n' "$name" "$(date -u +%FT%TZ)" >"$result"
	else
		norqual history add "$folder/history.db" "$result" >/dev/null || status=3
	fi
	case $status in
	0) word=green results=$((results + 1)) ;;
	1 | 4) word='not passed' results=$((results + 1)) failed=1 ;;
	*) word='bench error' errors=$((errors + 1)) ;;
	esac
	echo "$name: $word"
done <"$work/names"

norqual report "$night" --format html -o "$folder/index.html"
norqual report "$night" --format junit -o "$folder/junit.xml"
norqual history trend "$folder/history.db" --out "$folder" || [ $? != 1 ] || failed=1
echo "Results: $results. Bench errors: $errors. Index: $folder/index.html"
[ $stopped = 0 ] || echo "The night was stopped by a signal."
[ $failed = 0 ] || exit 1
[ $stopped = 0 ] || exit 3
[ $errors = 0 ] || exit 3
