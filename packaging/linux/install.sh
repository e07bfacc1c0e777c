#!/bin/sh
# Put the application in this folder on the user's path and menu, and let it open .trunkline files.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}

mkdir -p "$HOME/.local/bin" "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
ln -sf "$here/trunkline" "$HOME/.local/bin/trunkline"
{ grep -v '^Exec=' "$here/trunkline.desktop"; printf 'Exec="%s/trunkline" %%f\n' "$here"; } \
    > "$data/applications/trunkline.desktop"
cp "$here/trunkline-mime.xml" "$data/mime/packages/trunkline.xml"
cp "$here/trunkline.svg" "$data/icons/hicolor/scalable/apps/"
if command -v update-mime-database > /dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database > /dev/null; then update-desktop-database "$data/applications"; fi
