across = panels > 6 ? 4 : panels > 2 ? 3 : int(panels)
down = int(panels + across - 1) / across
set multiplot layout down, across title heading font ',14'
set border 3
set tics nomirror out
unset key
set style fill solid noborder
set boxwidth width
set xrange [-reach:reach]
set yrange [0:1 < *]
set arrow from 0, graph 0 to 0, graph 1 nohead dashtype 2 linecolor '#b2182b' back
do for [k = 1:int(panels)] {
    set title value(sprintf('title_%d', k))
    set xlabel (k > panels - across ? 'Lag (ms)' : ' ')
    set ylabel ((k - 1) % across == 0 ? 'Pairs of spikes' : ' ')
    plot 'counts' using 1:k + 1 with boxes linecolor '#404040'
}
unset multiplot
