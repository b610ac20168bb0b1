# Positive edges are red and negative ones blue throughout.
red = '#b2182b'
blue = '#2166ac'
any = count > 0
set multiplot title heading font ',14'
set tics nomirror out
set style fill solid noborder
unset key

if (peaks == 0) { set label 'No positive edges' at screen 0.5, 0.375 center textcolor rgb red }
if (troughs == 0) { set label 'No negative edges' at screen 0.5, 0.125 center textcolor rgb blue }
set origin 0, 0.5
set size 0.45, 0.47
set title 'Edges'
set xrange [-0.5:units - 0.5]
set yrange [units - 0.5:-0.5]
set xlabel 'Target (position by ascending id)'
set ylabel 'Source (position by ascending id)'
set xtics 0, ceil(units / 10.0)
set ytics 0, ceil(units / 10.0)
half = units > 150 ? units / 300.0 : 0.5
if (any) {
    plot 'edges' using 2:($3 > 0 ? $1 : NaN):(half):(half) with boxxyerror linecolor rgb red, \
         'edges' using 2:($3 < 0 ? $1 : NaN):(half):(half) with boxxyerror linecolor rgb blue
} else {
    plot units + 1
}
set xtics autofreq
set ytics autofreq
set border 3
unset label

if (any) {
    set origin 0.47, 0.5
    set size 0.53, 0.47
    set title 'Lags of the edges'
    if (count < 25) { set ytics 1 }
    set xrange [-0.5:corrected ? 10.5 : 7]
    set yrange [0:1 < *] noreverse
    set offsets 0, 0, graph 0.12, 0
    set xlabel 'Lag of the peak or trough (ms)'
    set ylabel 'Edges'
    set key top right horizontal
    bar = corrected ? 0.4 : 0.16
    set boxwidth bar
    plot 'edges' using ($4 - bar / 2):($3 > 0) smooth frequency with boxes linecolor rgb red title 'Positive', \
         'edges' using ($4 + bar / 2):($3 < 0) smooth frequency with boxes linecolor rgb blue title 'Negative'
    unset key
    unset offsets
    set ytics autofreq
}

set size 0.25, 0.25
set boxwidth 1 relative
set xrange [-25.5:25.5]
if (corrected) { set autoscale y } else { set yrange [0:*] }
set yrange noreverse
set xlabel 'Lag (ms)'
set arrow from 0, graph 0 to 0, graph 1 nohead dashtype 2 linecolor 'black' front
do for [row = 0:1] {
    do for [k = 0:int(row ? troughs : peaks) - 1] {
        set origin 0.25 * k, 0.25 * (1 - row)
        set title value(sprintf('title_%d', 4 * row + k))
        set ylabel (k > 0 ? ' ' : corrected ? 'Pairs of spikes beyond jitter' : 'Pairs of spikes')
        plot sprintf('ccg_%d', 4 * row + k) using 1:2 with boxes linecolor rgb (row ? blue : red)
    }
}
unset multiplot
