#!/bin/sh
# Unpacks Debian's servers, the libraries they lack here, and an emoji font into a folder. Nothing
# is installed, so none of them starts or takes a port.
set -eu
folder=$1
programs="caddy clamav-daemon glewlwyd nginx pgbouncer postfix redis-server redis-tools libical3"
fonts="fonts-noto-color-emoji"

[ "$(id -u)" != 0 ] || apt-get update -qq
libraries=$(apt-get install --simulate --no-install-recommends $programs dbconfig-no-thanks |
  awk '$1 == "Inst" && $2 ~ /^lib/ { print $2 }')
rm -rf "$folder"
mkdir -p "$folder/packages"
(cd "$folder/packages" && apt-get download -qq -o APT::Sandbox::User=root $programs $libraries $fonts)
for package in "$folder"/packages/*.deb; do
  dpkg --extract "$package" "$folder"
done
rm -r "$folder/packages"
