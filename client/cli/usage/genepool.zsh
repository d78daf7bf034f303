#compdef genepool
# Completion of genepool for zsh. In ~/.zshrc, after compinit: source <(genepool completion zsh)

_genepool() {
  local program=${${(Q)words[1]}/#\~\//$HOME/}
  local -a answer offers
  answer=("${(@f)$("$program" __complete zsh "${words[1,CURRENT]}" "$words" 2>/dev/null)}")
  offers=("${(@)answer[2,-1]}")
  compset -P 1 '--[^=]#='
  case $answer[1] in
    files) _files ;;
    folders) _files -/ ;;
    *) _describe argument offers ;;
  esac
}

# This file is either the body of the function, loaded from $fpath, or sourced.
if [[ $funcstack[1] == _genepool ]]; then
  _genepool "$@"
else
  compdef _genepool genepool
fi
