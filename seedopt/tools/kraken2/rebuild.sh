bash <<'END_OF_REBUILD'
{
# Rebuilds the Kraken 2 database in this folder with the mask @MASK@. Paste it all, or run it with sh.
# The index is replaced only once the new one is whole. To keep both, run this in a copy of the folder.
# Settings: edit them here, or set the variables. Those left empty are read from the old index.
threads=${KRAKEN2_THREAD_CT:-$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)}
fast=${KRAKEN2_FAST_BUILD:-0}           # 1 for --fast-build
load=${KRAKEN2_LOAD_FACTOR:-0.7}        # --load-factor
block=${KRAKEN2_BLOCK_SIZE:-16384}      # --block-size
cap=${KRAKEN2_MAX_DB_SIZE:-}            # --max-db-size in bytes, or 0 for none
protein=${KRAKEN2_PROTEIN_DB:-}         # 1 for --protein, or 0
bits=${KRAKEN2_MIN_TAXID_BITS:-}        # --minimum-bits-for-taxid
smaller=${ALLOW_SMALLER_LIBRARY:-0}     # 1 if you have removed sequences since the last build

set -euo pipefail
fail() { echo "Error: $*" >&2; exit 1; }
field() { od -An -j "$2" -N "${3:-8}" -t "u${3:-8}" "$1" | tr -d ' \n'; }  # of a file, at an offset
sequences() { while IFS= read -rd '' file; do cat "$file" && echo || return; done < "$work/files"; }
for value in "$threads" "$block" "${cap:-0}" "${bits:-0}"; do
    [[ $value =~ ^(0|[1-9][0-9]*)$ ]] || fail "threads, block, cap and bits must be whole numbers, not $value"
done
[[ $fast${protein:-0}$smaller == [01][01][01] ]] || fail "fast, protein and smaller must be 0 or 1"
[[ $load =~ ^(0?\.0*[1-9][0-9]*|1|1\.0+)$ ]] || fail "the load factor must be above 0 and at most 1, not $load"
if wrapper=$(command -v kraken2-build); then
    home=$(sed -n "s/^my .KRAKEN2_DIR = .\(.*\).;$/\1/p" "$wrapper")
    PATH=$PATH:$(dirname "$(readlink -f "$wrapper" || echo "$wrapper")")${home:+:$home}
fi
hash estimate_capacity build_db || fail "put the folder of Kraken 2's programs on the PATH"
for needed in library/ taxonomy/nodes.dmp taxonomy/names.dmp seqid2taxid.map; do
    [[ -d $needed || -s $needed ]] || fail "$needed is missing or empty. Run this in a database that was not cleaned."
done
work=$(mktemp -d ./new-index.XXXXXX)
trap 'rm -rf "$work"; echo "The rebuild stopped, and the index is unchanged." >&2; exit 1' EXIT
if kill -0 $PPID 2>/dev/null; then caller=$PPID; else caller=$$; fi

# List the library. k2 keeps a second copy of each download under genomes/.
broken=$(find -L library/ -type l)
[[ -z $broken ]] || fail "the library has broken links: $broken"
copies=()
for file in library/*/library.f[an]a; do
    if [[ -s $file ]]; then copies+=(-path "${file%/*}/genomes" -prune -o); fi
done
find -L library ${copies+"${copies[@]}"} -name '*.f[an]a' -type f -size +0 -print0 > "$work/files"
[[ -s $work/files ]] || fail "library/ has no .fna or .faa file with sequences"

# Keep the options of the old index.
flags=(-p "$threads") old_minimizers=0 old_taxa=0 cell=32
for file in {hash,opts,taxo}.k2d; do
    [[ ! -s $file ]] || (($(wc -c < "$file") >= 48)) || fail "$file is damaged; move the .k2d files away"
done
if [[ -s opts.k2d ]]; then
    protein=${protein:-$((1 - $(field opts.k2d 32 1)))}
    if [[ -z $cap && $(field opts.k2d 40) != 0 ]]; then
        [[ -s hash.k2d ]] || fail "this database had a --max-db-size; set KRAKEN2_MAX_DB_SIZE"
        cap=$(($(wc -c < hash.k2d) - 32))
    fi
elif [[ -z $protein ]] && grep -aqz '\.faa$' "$work/files"; then
    protein=1
fi
if [[ -s opts.k2d && -s hash.k2d && -s taxo.k2d ]]; then
    old_minimizers=$(field hash.k2d 8) old_bits=$(field hash.k2d 24) old_taxa=$(field taxo.k2d 8)
    cell=$(($(field hash.k2d 16) + old_bits))
    ((cell == 32 || cell == 40)) || fail "hash.k2d is not an index that this script knows; move the .k2d files away"
    if ((2 ** (old_bits - 1) >= old_taxa)); then bits=${bits:-$old_bits}; fi
fi
if ((protein)); then
    ((@L@ <= 15)) || fail "this database is of proteins, whose masks have at most 15 positions"
    echo "Warning: this database is of proteins, and seedopt's predictions for Kraken 2 are for DNA." >&2
    flags+=(-X)
fi

# Refuse a library that has lost sequences, by counting the old mask's minimizers in it. The count is an estimate.
if ((old_minimizers && !smaller)); then
    old_mask='' packed=$(field opts.k2d 16) l=$(field opts.k2d 8) width=$((protein ? 4 : 2))
    for ((i = 0; i < l; i++)); do old_mask=$((packed >> i * width & 1))$old_mask; done
    found=$(sequences | estimate_capacity -k "$(field opts.k2d 0)" -l "$l" -S "$old_mask" "${flags[@]}")
    awk -v found="$found" -v old="$old_minimizers" -v least_hash="$(field opts.k2d 40)" \
        'BEGIN {exit (found * (1 - least_hash / 1.8446744e19) + 16384 < 0.9 * old)}' ||
        fail "library/ holds less than the old index does. If that is intended, set ALLOW_SMALLER_LIBRARY=1."
fi

# Build beside the old index. build_db does not notice a full disk, so check what it wrote.
minimizers=$(sequences | estimate_capacity -k @K@ -l @L@ -S @MASK@ "${flags[@]}")
[[ $minimizers =~ ^[0-9]+$ ]] || fail "estimate_capacity printed no count"
cells=$(awk -v n="$minimizers" -v load_factor="$load" 'BEGIN {printf "%.0f", int((n + 8192) / load_factor)}')
flags+=(-c "$cells" -B "$block" -b $(((block + threads - 1) / threads)))
if ((cap && cap * 8 / cell < cells)); then cells=$((cap * 8 / cell)); flags+=(-M "$cells"); fi
if ((fast)); then flags+=(-F); fi
if ((bits)); then flags+=(-r "$bits"); fi
if ((cell != 32)); then flags+=(-C "$cell"); fi
echo "Building a table of $((cells * cell / 8)) bytes, with ${flags[*]}" >&2
sequences | build_db -k @K@ -l @L@ -S @MASK@ "${flags[@]}" -n taxonomy/ -m seqid2taxid.map \
    -H "$work/hash.k2d" -t "$work/taxo.k2d" -o "$work/opts.k2d"
sync "$work"/{hash,opts,taxo}.k2d
(($(wc -c < "$work/hash.k2d") == 32 + cells * cell / 8 && $(wc -c < "$work/opts.k2d") >= 48)) ||
    fail "the new index was not written in full. Is the disk full?"
(($(field "$work/hash.k2d" 8) > 0)) || fail "the new index is empty. Does seqid2taxid.map name the library's sequences?"
((smaller || $(field "$work/taxo.k2d" 8) >= old_taxa)) ||
    fail "the new index has fewer taxa than the old one. If that is intended, set ALLOW_SMALLER_LIBRARY=1."
kill -0 $caller 2>/dev/null || fail "the shell that started the rebuild was killed"

# Rename the new files into place, which leaves linked copies of the old ones as they are.
mkdir "$work/old"
for file in {hash,opts,taxo}.k2d; do
    if [[ -e $file ]]; then ln -P "$file" "$work/old/" 2>/dev/null || cp -P "$file" "$work/old/"; fi
done
trap '' HUP INT QUIT TERM PIPE
trap - EXIT
if ! mv -f "$work"/{taxo,opts,hash}.k2d .; then
    for file in {hash,opts,taxo}.k2d; do
        if [[ ! -e $work/$file && -e $work/old/$file ]]; then
            mv -f "$work/old/$file" . || fail "the index is mixed; move the old files back from $work/old"
        fi
    done
    rm -rf "$work"
    fail "the new index could not be moved into place, and the old one is unchanged"
fi

# The new index is in place. Bracken's files describe the old one, and bracken-build would reuse them.
set +e
stale=old-bracken.${work##*.}
for file in database.kraken database.kraken.tsv database*mers.kraken database*mers.kmer_distrib; do
    if [[ -e $file || -L $file ]]; then
        { mkdir -p "$stale" && mv -v "$file" "$stale/"; } >&2 || echo "Warning: $file is out of date. Remove it." >&2
    fi
done
rm -rf "$work"
echo "The index now has the mask @MASK@. Classify with: kraken2 --db . --minimum-hit-groups @GROUPS@" >&2
echo "If you use Bracken, run: bracken-build -d . -k @K@ -l READ_LENGTH" >&2
exit 0
} < /dev/null
END_OF_REBUILD
