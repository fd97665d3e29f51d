#!/usr/bin/env bash
# Prints the table in docs/repair.md. Usage: tools/protection_table.sh [SPEECH.wav]
set -euo pipefail
tenuto=$(dirname "$0")/../build/tenuto
speech=${1:-/usr/share/codec2/wav/all.wav}
networks=(lan wifi lte satellite awful)
schemes=("" "--opus-fec" "--red 1" "--red 2" "--rs 8,2" "--rs 4,4" "--nack" "--red 1 --nack")

# Prints the bytes sent, the mean wait in ms, and the percentage concealed, over four seeds.
measure() {
    for seed in {1..4}; do
        "$tenuto" simulate "$speech" --seed "$seed" --json "$@"
    done | awk -F '[":, ]+' '{ sum[$2] += $3 } END {
        print sum["datagramBytesSent"], sum["meanDelayMs"] / 4,
            100 * sum["concealedSamples"] / sum["totalSamplesReceived"] }'
}

printf '| scheme |'
printf ' %s |' "${networks[@]}"
printf '\n|---|---|---|---|---|---|\n'
declare -A unprotected
for scheme in "${schemes[@]}"; do
    printf '| %s |' "${scheme:+\`}${scheme:-none}${scheme:+\`}"
    for network in "${networks[@]}"; do
        # shellcheck disable=SC2086
        figures=$(measure --network "$network" $scheme)
        : "${unprotected[$network]:=$figures}"
        echo "$figures ${unprotected[$network]}" | awk -v scheme="$scheme" '{
            if (scheme == "") printf " %.0f ms, %.1f %% |", $2, $3
            else printf " %+.0f %%, %+d ms, %.1f %% |", 100 * ($1 / $4 - 1), sprintf("%.0f", $2 - $5), $3 }'
    done
    echo
done
