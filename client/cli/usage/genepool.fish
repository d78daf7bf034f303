# Completion of genepool for fish. In config.fish: genepool completion fish | source

function __genepool_complete
    set -l program (string replace -r '^~/' "$HOME/" -- (commandline -opc)[1])
    command -q -- $program; or return
    set -l before (commandline -pc | string collect)
    set -l line (commandline -p | string collect)
    set -l word (commandline -ct | string collect)
    set -l answer (command $program __complete fish "$before" "$line" 2>/dev/null)
    # For a command that it does not know, fish offers files.
    switch "$answer[1]"
        case files
            complete -C "__genepool_unknown $word"
        case folders
            complete -C "__genepool_unknown $word" | string match -- '*/'
        case words
            string join \n -- $answer[2..]
    end
end

complete -c genepool -f -a '(__genepool_complete)'
