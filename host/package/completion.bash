# shellcheck shell=bash
# The words come from norqual itself, so they cannot go out of date.
_norqual() {
	local word=${COMP_WORDS[COMP_CWORD]} choices=''
	case ${COMP_WORDS[COMP_CWORD - 1]} in
	--part | --model | compare) choices=$(norqual list parts | cut -d' ' -f1) ;;
	--board) choices=$(norqual list boards | cut -d' ' -f1) ;;
	--fault) choices=$(norqual list faults | cut -d' ' -f1) ;;
	--adapter) choices='ft2232h ft232h ft4232h tigard icebreaker' ;;
	--allow) choices='write irreversible' ;;
	--format) choices='html junit csv markdown pdf' ;;
	--verilog-include | -I)
		mapfile -t COMPREPLY < <(compgen -d -- "$word")
		return
		;;
	history) choices='add trend' ;;
	*)
		if ((COMP_CWORD == 1)); then
			choices=$(norqual --help | sed -n 's/^  \([a-z]*\) .*/\1/p')
		elif [[ $word == -* ]]; then
			choices=$(norqual "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -- '--[a-z][a-z-]*')
		fi
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _norqual norqual
