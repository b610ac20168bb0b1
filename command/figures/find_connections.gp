# Positive edges are red, negative ones blue, and shared input is orange throughout.
orange = '#e08214'
red = '#b2182b'
blue = '#2166ac'
any = count > 0
set multiplot title heading font ',14'
set tics nomirror out
set style fill solid noborder
unset key

set label 1 verdict_text at screen 0.5, 0.96 center font ',12' textcolor rgb verdict_colour
set origin any ? 0.68 : 0.25, 0.48
set size any ? 0.32 : 0.5, 0.44
set title 'Tests against chance'
set logscale xy
set format xy '%g'
set xrange [1:1e-8]
set xtics ('1' 1, '0.01' 1e-2, '1e-4' 1e-4, '1e-6' 1e-6, '1e-8' 1e-8)
set yrange [0.5:10 < *]
set xlabel 'p'
set ylabel 'Tests with this p or less'
set key top right
plot 'p_values' using 1:3 with lines dashtype 2 linecolor 'black' title 'At most, by chance', \
     '' using 1:($2 > 0 ? $2 : NaN) with lines linewidth 2 linecolor rgb red title 'Found'
unset logscale
unset key
unset label 1

if (any) {
    set origin 0, 0.48
    set size 0.36, 0.44
    set title (by_depth ? 'Edges, with units by depth' : 'Edges')."\n(coloured as their lags are)"
    set xrange [-0.5:units - 0.5]
    set yrange [units - 0.5:-0.5]
    set xlabel 'Target'
    set ylabel 'Source'
    eval 'set xtics '.unit_ids.' rotate by 60 right'
    eval 'set ytics '.unit_ids
    half = units > 150 ? units / 300.0 : 0.5
    plot 'edges' using 2:($3 == 0 ? $1 : NaN):(half):(half) with boxxyerror linecolor rgb orange, \
         'edges' using 2:($3 > 0 ? $1 : NaN):(half):(half) with boxxyerror linecolor rgb red, \
         'edges' using 2:($3 < 0 ? $1 : NaN):(half):(half) with boxxyerror linecolor rgb blue
}
set xtics autofreq norotate center font ',11'
set ytics autofreq font ',11'
set border 3

if (any) {
    set origin 0.36, 0.48
    set size 0.32, 0.44
    set title 'Lags of the edges'
    if (count < 25) { set ytics 1 }
    set xrange [* < -0.5:(corrected ? 10.5 : 7.5) < *]
    set yrange [0:1 < *] noreverse
    set offsets 0, 0, graph 0.12, 0
    set xlabel 'Lag of the peak or trough (ms)'
    set ylabel 'Edges'
    set key top right horizontal
    bar = (corrected ? 0.8 : 0.32) / (shared > 0 ? 3 : 2)
    place(lag) = corrected ? lag : 0.4 * floor(lag / 0.4 + 0.51)
    set boxwidth bar
    left = shared > 0 ? bar : bar / 2
    plot 'edges' using (place($4) - left):($3 > 0) smooth frequency with boxes linecolor rgb red title 'Positive', \
         'edges' using (place($4) - left + bar):($3 < 0) smooth frequency with boxes linecolor rgb blue title 'Negative', \
         for [k = 1:shared > 0] 'edges' using (place($4) + bar):($3 == 0) smooth frequency with boxes linecolor rgb orange title 'Shared input'
    unset key
    unset offsets
    set ytics autofreq
}

set size 0.25, 0.24
set boxwidth 1 relative
set autoscale xfix
set xtics 10
set xrange [*:*]
set xlabel 'Lag (ms)'
set arrow from 0, graph 0 to 0, graph 1 nohead dashtype 2 linecolor 'black' front
do for [k = 0:int(panels) - 1] {
    set origin 0.25 * (k % 4), k < 4 ? 0.24 : 0
    set title value(sprintf('pair_%d', k))."\n".value(sprintf('title_%d', k)) offset 0, -0.7
    sign = value(sprintf('sign_%d', k))
    colour = sign > 0 ? red : sign < 0 ? blue : '#808080'
    fitted = value(sprintf('fitted_%d', k)) > 0
    predicted = value(sprintf('predicted_%d', k)) > 0
    raw = fitted || predicted || !corrected
    if (raw) { set yrange [0:*] noreverse } else { set yrange [*:*] noreverse }
    set ylabel (raw ? 'Pairs of spikes' : 'Pairs beyond jitter')
    if (k == 0 && (fitted || predicted)) { set key top left Left reverse samplen 1 font ',9' } else { unset key }
    plot sprintf('ccg_%d', k) using 1:2 with boxes linecolor rgb (fitted || predicted ? '#c8c8c8' : colour) notitle, \
         for [once = 1:fitted] '' using 1:5 with lines linewidth 2 linecolor rgb colour title 'Fit', \
         for [once = 1:fitted] '' using 1:4 with lines linecolor 'black' title 'Baseline', \
         for [once = 1:predicted] '' using 1:3 with lines linewidth 2 linecolor rgb orange title 'Shared input'
}
unset multiplot
