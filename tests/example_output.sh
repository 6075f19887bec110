#!/bin/bash
# The examples' help, progress bar and CSV output. Usage: example_output.sh FOLDER-OF-PROGRAMS
set -euo pipefail
programs=$(cd "$1" && pwd) data=$(cd "$(dirname "$0")/data" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() { echo "$*" >&2 && exit 1; }
run() { "$programs/$1" "${@:2}" >out 2>err || fail "failed: $* $(cat err)"; }
has() { grep -qE -- "$2" "$1" || fail "no '$2' in: $(head -n 20 "$1")"; }
refuses() {
    ! "$programs/$2" "${@:3}" >out 2>err || fail "accepted: ${*:2}"
    has err "$1"
}

for name in cluster ssc survey topics genotypes density geometry; do
    run $name --help
    has out '^usage: '
done
run cluster absent.csv -h
has out '^  method=gibbs\|em\|sphere-walk  \(default gibbs\)$'
has out '^  affine=INTEGER  \(0 to 1, default 1\)$'
has out '^  dimensions=INTEGER,\.\.\. '
has out '^  label_column=TEXT$'
refuses 'usage: ' cluster
refuses "'componentz'" cluster absent.csv componentz=2

# Two clumps, under a title. Some names are awkward, and one spans two lines.
{
    printf 'A title\nid,x,y,kind\n'
    i=0
    for name in '=1+1' 007 '"a,""b"""' $'"two\nlines"' @sum -x +y "'q" Zoë r{10..40}; do
        kinds=(near '=far')
        echo "$name,$((i % 2 * 100 + i * 7 % 5)).$((i * 37 % 97)),$((i % 3)).$((i * 53 % 89)),${kinds[i % 2]}"
        i=$((i + 1))
    done
} >table.csv
clumps=(table.csv row_names=yes label_column=kind components=2 method=em)
run cluster "${clumps[@]}" output=rows.csv
! grep -q $'\r' err || fail "progress was drawn off a terminal"
sed -E 's/(,[-+.e0-9]+){4}$//' rows.csv | sed -n 1,11p | diff - <(
    cat <<'END'
row,line,name,label,cluster,outlier_score,probability_1,probability_2
1,3,"'=1+1","near"
2,4,"'007","'=far"
3,5,"a,""b""","near"
4,6,"two
lines","'=far"
5,8,"'@sum","near"
6,9,"'-x","'=far"
7,10,"'+y","near"
8,11,"''q","'=far"
9,12,"Zoë","near"
END
)
# Each kind has a cluster of its own, which is also its likeliest.
awk -F, 'NR > 11 { pairs[$4 $5]; clusters[$5]; if ($(6 + $5) < 0.99) wrong = 1 }
    END { for (p in pairs) n++; for (c in clusters) k++; exit wrong || n != 2 || k != 2 || NR != 42 }' \
    rows.csv || fail "wrong clusters: $(cat rows.csv)"

cp table.csv table.before && cp rows.csv rows.before
refuses 'it is the input' cluster "${clumps[@]}" output=./table.csv
refuses 'cannot write' cluster absent.csv output=absent/rows.csv
refuses 'it is a folder' cluster absent.csv output=.
refuses absent.csv cluster absent.csv output=rows.csv
refuses absent.csv cluster absent.csv output=new.csv
cmp table.csv table.before && cmp rows.csv rows.before && [[ ! -e new.csv ]] || fail "a failure changed a file"
[[ ! -c /dev/full ]] || refuses 'cannot write' cluster "${clumps[@]}" output=/dev/full

run ssc "$data/subspaces.csv" components=3 label_column=source output=rows.csv
has rows.csv '^1,2,"p1","A",[123]$'
has rows.csv '^91,92,"stray",,$'

run survey "$data/answers.csv" factors=2 draws=25 thin=1 perturbations=10 output=rows.csv
has rows.csv '^row,line,name,label,score_1,score_2$'
has rows.csv '^300,301,,,[-.e0-9]+,[-.e0-9]+$'

{ cat "$data/notes.tsv" && printf 'none\tthe\n'; } >notes.tsv
run topics notes.tsv labeled=1 min_documents=2 topics=3 output=rows.csv
has rows.csv '^1,1,,"kitchen",[123],'
has rows.csv '^31,31,,"none",,0,0,0$'
{ printf 'desk\ttext\n' && cat notes.tsv; } >table.tsv
run topics table.tsv text_column=text label_column=desk min_documents=2 topics=3 output=rows.csv
has rows.csv '^1,,,"kitchen",[123],'

for kind in bed raw; do
    run genotypes "$data/plink/tiny.$kind" output=rows.csv
    has rows.csv '^row,line,name,label,population,proportion_1,proportion_2$'
    has rows.csv '^4,[45],"dora",'
done
run genotypes "$data/genotypes.csv" label_column=herd draws=50 warmup=50 thin=1 output=rows.csv
has rows.csv ',proportion_2,lower_1,lower_2,upper_1,upper_2$'
awk -F, 'NR > 1 && !($8 <= $6 && $6 <= $10) { exit 1 }' rows.csv || fail "a proportion is out of its bounds"

if command -v script >/dev/null; then # it lends the program a terminal
    SHELL=$BASH script -qec "$(printf '%q ' "$programs/cluster" "${clumps[@]}" method=gibbs thin=1)" /dev/null </dev/null >out
    has out '\[#+ *\] +[0-9]+%'
fi
