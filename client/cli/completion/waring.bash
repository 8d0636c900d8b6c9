# shellcheck shell=bash
# Bash completion for waring and waringd. It reads the program's --help, so it is never stale.

# Prints "FLAG VALUE" for each option in the help on standard input.
_waring_options() {
    sed -nE 's/^ {2,6}(-[a-z], )?(--[a-z0-9-]+)( [^ ]+)?.*/\2\3/p'
}

_waring_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$current")
}

# With no reply, the shell offers file names.
_waring_value() {
    case $1 in
    *FILE* | *DIR*) return ;;
    *\|*) _waring_offer "$(tr '|' '\n' <<<"$1" | grep '^[a-z]')" ;;
    esac
    compopt +o default 2>/dev/null || true
}

_waring_job_ids() {
    _waring_offer "$("$program" list --retry 0 2>/dev/null | sed -nE 's/^([0-9a-f-]{16,}) .*/\1/p')"
    compopt +o default 2>/dev/null || true
}

_waring() {
    local program=${COMP_WORDS[0]/#\~/$HOME} current=${COMP_WORDS[COMP_CWORD]}
    local previous=${COMP_WORDS[COMP_CWORD - 1]} help commands command='' word options value
    COMPREPLY=()
    # The shell splits --flag=value into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    help=$("$program" --help 2>/dev/null) || return
    commands=$(sed -nE '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p' <<<"$help")
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]]; then
            command=$word
            help=$("$program" "$command" --help)
            break
        fi
    done

    options=$(_waring_options <<<"$help")
    value=$(awk -v flag="$previous" '$1 == flag { print $2 }' <<<"$options")
    if [[ $value ]]; then
        _waring_value "$value"
    elif [[ $current == -* || -z $commands ]]; then
        _waring_offer "$(cut -d ' ' -f 1 <<<"$options")"
    elif [[ -z $command ]]; then
        _waring_offer "$commands"
    elif [[ $previous != -o && ${help%%$'\n'*} == *" ID"* ]]; then
        _waring_job_ids
    fi
}

complete -o default -F _waring waring waringd
