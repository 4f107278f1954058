# A parser that tags each word T and its length, and misbehaves when a word tells it to.
set -f
echo "Loading the grammar (this takes a while)"
answer() {
    printf '( (S'
    for word in "$@"; do printf '\n    (T%s %s)' "${#word}" "$word"; done
    printf ') )\n'
}
while read -r line; do
    case $line in
        *HANG*) sleep 600 ;;
        *DIE*) echo "out of memory" >&2; exit 3 ;;
        *QUIT*) exit 0 ;;
        *RUBBISH*) printf '\377\376 ) no tree here\n' ;;
        *FLOOD*) yes "still working" ;;
        *DROP*) ;;
        *GIVEUP*) echo '(())' ;;
        *CUT*) echo '( (S (T3 CUT' ;;
        *CHANGE*) answer $line extra ;;
        *SPLIT*) for part in $line; do answer "$part"; done ;;
        *TWICE*) answer $line; answer $line ;;
        *LAST*) answer $line; exit 0 ;;
        *CHATTER*) head -c 300000 /dev/zero >&2; echo "50% done"; answer $line ;;
        *) answer $line ;;
    esac
done
