#!/bin/sh
# Installs the system packages that are missing for one purpose: venv, letters or tests.
# Where it cannot, it prints the one line to run.
set -eu

apt="" brew="" cask=""
has() { command -v "$1" >/dev/null 2>&1; }
need() { apt="$apt $1"; brew="$brew${2:+ $2}"; }

has_library() {
  if [ "$(uname)" = Darwin ]; then
    has brew && ls "$(brew --prefix)/lib/lib$1"*.dylib >/dev/null 2>&1
  else
    PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null | grep -q "lib$1\.so"
  fi
}

has_fonts() {
  [ "$(uname)" = Darwin ] || find /usr/share/fonts /usr/local/share/fonts -name "$1" 2>/dev/null | grep -q .
}

has_browser() {
  has chromium-headless-shell || has chromium || has chromium-browser || has google-chrome ||
    [ -d "/Applications/Chromium.app" ] || [ -d "/Applications/Google Chrome.app" ]
}

case "$1" in
  venv)
    "$2" -c "import ensurepip" 2>/dev/null || need python3-venv python
    ;;
  letters)
    has_library pangoft2-1.0 || need "libpango-1.0-0 libpangoft2-1.0-0" pango
    has_fonts "DejaVuSans.ttf" || need fonts-dejavu-core
    # These two make letters faster and better looking, so they are only taken where apt has them.
    if has apt-get && { [ -n "$apt" ] || [ "$(id -u)" = 0 ]; }; then
      has_library harfbuzz-subset || need libharfbuzz-subset0
      has_fonts "LiberationSerif-Regular.ttf" || need fonts-liberation
    fi
    ;;
  tests)
    # The headless shell makes the browser tests faster. It is taken where that asks nothing more.
    if ! has chromium-headless-shell && { ! has_browser || [ "$(id -u)" = 0 ]; } &&
      has apt-cache && apt-cache show chromium-headless-shell >/dev/null 2>&1; then
      need chromium-headless-shell
    elif ! has_browser; then
      need chromium
      cask="google-chrome"
    fi
    has pdftotext || need poppler-utils poppler
    ;;
esac
[ -n "$apt" ] || exit 0

if has apt-get; then
  sudo=""
  [ "$(id -u)" = 0 ] || sudo="sudo "
  line="${sudo}apt-get update -qq && ${sudo}apt-get install -y -qq --no-install-recommends$apt"
elif has brew; then
  line="${brew:+brew install$brew}${brew:+${cask:+ && }}${cask:+brew install --cask $cask}"
elif has dnf; then
  echo "System packages are missing. Run: sudo dnf install pango dejavu-sans-fonts liberation-serif-fonts liberation-sans-fonts chromium poppler-utils" >&2
  exit 1
else
  echo "System packages are missing. Install your system's equivalents of:$apt" >&2
  exit 1
fi

echo "System packages are missing. Installing them with: $line"
if ! DEBIAN_FRONTEND=noninteractive sh -c "$line" >/dev/null; then
  echo "They could not be installed. Run this, then try again: $line" >&2
  exit 1
fi
