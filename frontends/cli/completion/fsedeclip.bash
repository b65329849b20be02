# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Completion of fsedeclip for bash. The flags come from its --help.

_fsedeclip() {
  local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} choices
  # Bash splits --flag=value into three words.
  if [[ $word == = ]]; then
    word=
  elif [[ $flag == = ]]; then
    flag=${COMP_WORDS[COMP_CWORD - 2]}
  fi
  COMPREPLY=()
  case $flag in
    -p | --preset) choices='restore music speech live paper' ;;
    --format) choices='same wav w64 aiff caf flac opus mp3 m4a mp4 mov mkv webm' ;;
    --method) choices='constrained fse' ;;
    --monitor) choices='repaired difference' ;;
    --tracks) choices='all' ;;
    -d | --output-dir)
      compopt +o default -o dirnames 2>/dev/null
      return 0
      ;;
    -b | --bitrate | -j | --jobs | --threads | --*threshold | --sensitivity | --quality | \
      --lookahead | --max-peak | --gain | --limiter-release)
      compopt +o default 2>/dev/null
      return 0
      ;;
    *)
      [[ $word == -* ]] || return 0
      choices=$("${COMP_WORDS[0]}" --help 2>/dev/null | grep -o -e '--[a-z][a-z-]*' | sort -u)
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _fsedeclip fsedeclip
