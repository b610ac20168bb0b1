# Faults are red, and autocorrelograms grey. Rows are placed in pixels from the top.
red = '#b2182b'
grey = '#707070'
from_top(pixels) = 1 - 1.0 * pixels / height
set multiplot title 'Audit of the spike sorting' font ',14'
set label 1 verdict_text at screen 0.5, from_top(45) center font ',12' textcolor rgb verdict_colour
set border 3
set tics nomirror out
set style fill solid noborder
set boxwidth 1 relative

set origin 0, from_top(430)
set size 0.68, 350.0 / height
set title 'Artefacts in time'
set xlabel 'Time (s)'
set ylabel 'Spikes/s of all units'
set autoscale xfix
set yrange [0:1 < *]
set offsets 0, 0, graph 0.12, 0
set key top right horizontal
plot 'time' using 1:2 with boxes linecolor rgb '#bbbbbb' title 'All spikes', \
     '' using 1:3 with boxes linecolor rgb red title 'In artefacts'
unset label 1
unset offsets
unset key

set origin 0.68, from_top(430)
set size 0.32, 350.0 / height
set title 'Units'
set xlabel 'Presence'
set ylabel 'Contamination'
set xrange [-0.03:1.03]
set yrange [-0.03:1.03]
plot -1, 'units' using 'presence':'contamination' with points pointtype 6 linecolor rgb grey

set label 2 'The most contaminated units' at screen 0.5, from_top(445) center
set size 1.0 / 6, 220.0 / height
set xrange [-20.5:20.5]
set xtics 10
set yrange [0:1 < *]
set xlabel 'Lag (ms)'
do for [k = 0:int(unit_panels) - 1] {
    set origin k / 6.0, from_top(675)
    set title value(sprintf('unit_title_%d', k)) offset 0, -0.7
    set ylabel (k == 0 ? 'Pairs of spikes' : ' ')
    plot sprintf('unit_%d', k) using 1:2 with boxes linecolor rgb grey
    unset label 2
}

set label 3 'The clearest flagged pairs, each between its two autocorrelograms' at screen 0.5, from_top(690) center
do for [k = 0:int(pair_panels) - 1] {
    first = value(sprintf('id_%d_0', k))
    second = value(sprintf('id_%d_1', k))
    do for [part = 0:2] {
        set origin (3 * (k % 2) + part) / 6.0, from_top(925 + 230 * (k / 2))
        set title (part == 0 ? 'Unit '.first : part == 2 ? 'Unit '.second : value(sprintf('kind_%d', k)))
        set ylabel (part + k % 2 == 0 ? 'Pairs of spikes' : ' ')
        plot sprintf('pair_%d', k) using 1:(column(part == 0 ? 3 : part == 1 ? 2 : 4)) with boxes \
             linecolor rgb (part == 1 ? red : grey)
        unset label 3
    }
}
unset multiplot
