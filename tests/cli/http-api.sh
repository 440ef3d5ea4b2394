#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The server alone, on loopback, with no daemon behind it.
source tests/support/tap.sh

folder=$scratch/recordings
mkdir "$folder"
echo "outside the folder" >"$scratch/private.csv"
ln -s ../private.csv "$folder/link.csv"
awk 'BEGIN {
	print "time_s,flow_L_s"
	for (i = 0; i < 3000; i++) print i / 100 "," 0.5 * sin(i * 3.14159265 / 200)
}' >"$scratch/tidal.csv"
breathcart simulate tidal -o "$folder/rest.bcr" --set "name='); --" >/dev/null

# start OPTION...: replaces the server, and sets url.
start() {
	stop
	exec {said}< <(exec breathcart-serve --recordings "$folder" --socket "$scratch/none" \
		--listen 127.0.0.1:0 --upload-limit 0.1 "$@")
	server=$!
	read -r -u "$said" _ _ _ _ url
	[[ $url == http*://127.0.0.1:*/ ]] || { echo "not ok - the server did not start" && exit 1; }
}

stop() {
	[ -z "${server-}" ] || { kill "$server" && wait "$server"; }
}
trap 'stop; rm -rf "$scratch"' EXIT

get() {
	curl -sS --noproxy '*' --path-as-is --max-time 60 "${@:2}" "$url$1"
}

# answers STATUS TEXT PATH CURL-OPTION...
answers() {
	local reply

	reply=$(get "$3" "${@:4}" -w ' status=%{http_code}' | tr -d '\0')
	echo "$reply"
	[[ $reply == *"$2"*"status=$1" ]]
}

analysis='api/result?method=breaths&file'

start
check "the page" answers 200 "All valves safe" ""
check "the page forbids scripts from elsewhere" answers 200 "default-src 'self'" "" -i
check "the catalogue" answers 200 '"name":"spirometry"' api/catalogue
check "no daemon is said so" answers 503 "not running" api/status
check "an upload" answers 201 tidal.csv api/recordings/tidal.csv -T "$scratch/tidal.csv"
check "an upload replaces nothing" answers 409 exists api/recordings/tidal.csv -T "$scratch/private.csv"
check "it comes back the same" cmp <(get api/recordings/tidal.csv) "$scratch/tidal.csv"
check "its breaths are those of the sine" within 0.5 \
	"$(get "$analysis=tidal.csv" | jq '.tables.breaths.rows[1].expired_volume')" "2 / 3.14159265"
check "a report" answers 200 %PDF "api/report?method=breaths&file=tidal.csv&format=pdf"
check "an export" answers 200 time_s "api/export?file=rest.bcr&format=csv"
check "FHIR" answers 200 Bundle "api/fhir?method=breaths&file=tidal.csv"
check "a name stays text in the database" answers 200 "\"name\":\"'); --\"" api/recordings
breathcart simulate spirometry -o "$folder/blows.bcr" --set id=S1 --set height_cm=160 >/dev/null
check "a new recording joins the study" answers 200 '"id":"S1"' "api/study?find=s1"
check "a decision needs its reason" answers 400 reason api/study/decision \
	--json '{"action": "reject", "file": "blows.bcr", "attempt": 2, "by": "AB"}'
check "a blow is rejected" answers 200 '{}' api/study/decision \
	--json '{"action": "reject", "file": "blows.bcr", "attempt": 2, "by": "AB", "why": "spoke"}'
check "the command line has its reason" exits 0 "attempt 2 rejected (AB" breathcart study log --study "$folder"
breathcart study correct blows.bcr --study "$folder" --set height_cm=171 --by AB --why mistyped
for route in "study/visit?subject=S1" "result?method=spirometry&file=blows.bcr"; do
	check "$route has the command line's correction" answers 200 '"height_cm":"171"' "api/$route"
	check "$route has the rejection" answers 200 '"decision":"rejected"' "api/$route"
done
check "the study's table has it" answers 200 ,171,spirometry,fev1, "api/study/table?format=csv"
check "an export has it" answers 200 "height_cm 171, not 160" "api/export?file=blows.bcr&format=csv"
check "a trial is rejected" answers 200 '"accepted":false' api/recordings/rest.bcr --json '{"accepted": false}'
check "a refusal names its cause" answers 422 co2 "api/result?method=capnography&file=tidal.csv"
check "a mistyped setting" answers 400 height_cm "$analysis=tidal.csv&set=height=1"
check "broken JSON" answers 400 JSON api/start --json '{"protocol":'

head -c 150000 /dev/zero >"$scratch/large"
check "a large upload" answers 413 limit api/recordings/large -T "$scratch/large"
check "a large upload of unknown length" answers 413 limit api/recordings/large -T - <"$scratch/large"
check "nothing of it is kept" exits 0 "" test -z "$(find "$folder" -name large -o -name '.scratch*')"

for name in ../private.csv ..%2Fprivate.csv "$scratch/private.csv" .rejected file:tidal.csv; do
	shown=${name/$scratch/}
	check "$shown is not downloaded" answers 400 plain "api/recordings/$name"
	check "$shown is not analysed" answers 400 plain "$analysis=$name"
	check "$shown is not exported" answers 400 plain "api/export?format=csv&file=$name"
	check "$shown is no calibration" answers 400 plain "$analysis=rest.bcr&set=calibration=$name"
	check "$shown is not written" answers 400 plain "api/recordings/$name" -T "$scratch/tidal.csv"
	check "$shown is not recorded" answers 400 plain api/start --json "{\"protocol\": \"tidal\", \"file\": \"${name/\%2F//}\"}"
done
check "a link is not followed" answers 404 "no file" api/recordings/link.csv
check "a page is not sought outside" answers 404 "no such page" ../private.csv

check "another origin starts nothing" answers 403 origin api/start -H 'Origin: http://other.invalid' --json '{}'
check "another origin reads nothing" answers 403 origin "$analysis=tidal.csv" -H 'Sec-Fetch-Site: cross-site'
check "a form starts nothing" answers 415 json api/start -d protocol=tidal
check "a foreign name for this machine" answers 403 localhost api/recordings -H 'Host: other.invalid'

token=a-token-for-this-test
printf '%s\r\n' "$token" >"$scratch/token"
printf 'cn = "cart"\nip_address = "127.0.0.1"\nexpiration_days = 2\n' >"$scratch/template"
certtool --generate-privkey --key-type ecdsa --outfile "$scratch/key.pem" 2>/dev/null
certtool --generate-self-signed --load-privkey "$scratch/key.pem" --template "$scratch/template" \
	--outfile "$scratch/cert.pem" 2>/dev/null
check "it ends cleanly" stop
server=
start --token-file "$scratch/token" --tls-cert "$scratch/cert.pem" --tls-key "$scratch/key.pem"
export CURL_CA_BUNDLE=$scratch/cert.pem
check "TLS" test "${url%%:*}" = https
check "no token" answers 401 token api/recordings
check "a wrong token" answers 401 token api/recordings -H "Authorization: Bearer $token!"
check "the token" answers 200 tidal.csv api/recordings -H "Authorization: Bearer $token"
check "logging in" answers 200 HttpOnly api/login -i -c "$scratch/jar" --json "{\"token\": \"$token\"}"
check "the cookie" answers 200 tidal.csv api/recordings -b "$scratch/jar"

check "off loopback it needs a token" exits 2 --token-file timeout 10 breathcart-serve --listen 0.0.0.0:0 --recordings "$scratch/none"
check "a short token" exits 1 "at least 16" breathcart-serve --token-file "$scratch/private.csv" --recordings "$scratch/none"
check "a missing folder" exits 1 "No such file" breathcart-serve --recordings "$scratch/none"
finish
