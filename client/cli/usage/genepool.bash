# Completion of genepool for bash. In ~/.bashrc: source <(genepool completion bash)

_genepool() {
  local answer
  mapfile -t answer < <(
    "${1/#\~\//$HOME/}" __complete bash "${COMP_LINE:0:COMP_POINT}" "$COMP_LINE" "$2" 2>/dev/null
  )
  COMPREPLY=("${answer[@]:1}")
  case ${answer[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
  esac
}

complete -F _genepool genepool
