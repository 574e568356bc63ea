#!/usr/bin/env bash
# Makes the containers in this folder, with GNU tar, Info-ZIP and 7-Zip. The tests need none of those.
set -euo pipefail
out=$(cd "$(dirname "$0")" && pwd)
rm -f "$out"/*.{zip,7z,gz}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export TZ=UTC LC_ALL=C.UTF-8

mkdir d
{ printf '<r><t>Moss</t>'; printf '<pad/>%.0s' {1..200}; printf '</r>'; } > d/b.xml
printf '<?xml version="1.0" encoding="latin1"?><t>Gr\xfcn</t>' > d/é.xml
printf '<t>Fern</t>' | gzip -n > d/z.xml.gz
touch d/empty
ln -s z.xml.gz d/link
chmod 750 d
chmod 644 d/empty d/é.xml d/z.xml.gz
chmod 640 d/b.xml
touch -h -d @1600000000 d/* d

for format in gnu pax v7; do
    tar --format=$format --sort=name --owner=0 --group=0 -cf - ./d | gzip -n > "$out/$format.tar.gz"
done
tar --label=dump --sort=name --owner=0 --group=0 -cf - d | gzip -n > "$out/labelled.tar.gz"
names=(d d/b.xml d/empty d/link d/z.xml.gz d/é.xml)
zip -qy "$out/deflate.zip" "${names[@]}"
zip -qy -fz "$out/zip64.zip" "${names[@]}"
zip -qy - "${names[@]}" | cat > "$out/streamed.zip"
zip -q -P secret "$out/encrypted.zip" d/b.xml
seven() { 7z a -snl -bso0 "$@" d; }
for method in Deflate64 BZip2 LZMA PPMd XZ; do seven -mm=$method "$out/${method,,}.zip"; done
for method in LZMA2 PPMd BZip2; do seven -m0=$method "$out/${method,,}.7z"; done
seven -ms=off -mf=BCJ "$out/unsolid.7z"
seven -psecret "$out/encrypted.7z"
seven -psecret -mhe=on "$out/hidden.7z"
