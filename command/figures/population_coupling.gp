# Units are in order of coupling throughout: soloists are blue and choristers red.
soloist = '#2166ac'
chorister = '#b2182b'
share(value) = value == value ? sprintf('%.0f%%', 100 * value) : 'undefined'
limit = pairs_size > 0 ? 4 * pairs_size : 1

set multiplot
set border 3
set tics nomirror out
unset key
unset colorbox
set palette defined (0 soloist, 0.5 '#909090', 1 chorister)
set cbrange [0:count - 1]

set lmargin at screen 0.08
set rmargin at screen 0.63
set tmargin at screen 0.95
set bmargin at screen 0.66
set title sprintf('The %d units with at least %d spikes, sorted by coupling', count, fewest)
set xrange [0:bins * bin_width]
set yrange [-1:count]
set format x ''
eval 'set ytics '.unit_ids
set ylabel 'Unit, from soloist to chorister'
plot 'raster' using ($1 * bin_width):2:2 with points pointtype 5 pointsize (count > 100 ? 0.15 : 0.35) palette

set tmargin at screen 0.645
set bmargin at screen 0.55
unset title
set format x '%g'
set ytics autofreq font ',11'
set autoscale y
set xlabel 'Analysed time, without gaps (s)'
set ylabel "Population\n(spikes/s)"
stats [*:*] [*:*] 'rate' using 1 name 'rate' nooutput
set ytics 0, 2 * 10.0**floor(log10(rate_max + 1)) / (rate_max < 4 * 10.0**floor(log10(rate_max + 1)) ? 2 : 1)
set yrange [0:*]
plot 'rate' using ($0 * bin_width):1 with lines linecolor 'black'
set autoscale y
set ytics autofreq

set lmargin at screen 0.72
set rmargin at screen 0.98
set tmargin at screen 0.95
set title 'Spike-triggered population rate'
set xrange [-1000 * max_lag:1000 * max_lag]
set xlabel 'Time from the spike (ms)'
set ylabel 'Rate of the other units above its mean (spikes/s)'
set xzeroaxis
set offsets 0, 0, graph 0.15, 0
set key top center horizontal reverse Left samplen 1 width 0.5 title 'Percentile of coupling' font ',9'
rank(k) = int((count - 1) * (0.9 - 0.2 * k) + 0.5)
plot for [k = 0:4] 'curves' using 1:k + 2 \
    with lines linewidth 2 linecolor palette cb rank(k) title sprintf('%d', 90 - 20 * k)

set tmargin at screen 0.42
set bmargin at screen 0.07
set lmargin at screen 0.08
set rmargin at screen 0.31
set title 'Coupling before and after the shuffle'
set key top center horizontal notitle reverse Left width 0 font ',10'
set autoscale xy
set logscale x
set xlabel 'Firing rate (spikes/s)'
set ylabel 'Coupling (spikes/s)'
kept(name) = column('spikes') >= fewest ? column(name) : NaN
plot 'units' using (kept('rate_hz')):'coupling_hz' pointtype 7 pointsize 0.7 linecolor rgb chorister title 'recorded', \
    '' using (kept('rate_hz')):'shuffled_hz' pointtype 7 pointsize 0.7 linecolor '#808080' title 'shuffled'
unset logscale x
unset offsets
unset key

set lmargin at screen 0.385
set rmargin at screen 0.63
set title 'Coupling in the two halves' . (reliability == reliability ? sprintf(' (rank r = %.2f)', reliability) : '')
set xlabel 'First half (spikes/s)'
set ylabel 'Second half (spikes/s)'
set yzeroaxis
plot 'units' using (kept('first_half_hz')):'second_half_hz' pointtype 7 pointsize 0.7 linecolor 'black', \
    x linecolor '#808080' dashtype 2

set lmargin at screen 0.72
set rmargin at screen 0.925
unset zeroaxis
set title "Correlations: observed above, predicted below\n" . \
    'Explained: ' . share(explained) . ', denoised ' . share(denoised)
set xrange [-0.5:count - 0.5]
set yrange [-0.5:count - 0.5]
set xlabel 'Unit, from soloist to chorister'
set ylabel 'Unit, from soloist to chorister'
eval 'set ytics '.unit_ids
unset xtics
set palette defined (0 soloist, 0.5 'white', 1 chorister)
set cbrange [-limit:limit]
set colorbox
eval 'plot '.pairs_image.', x linecolor "black"'
unset multiplot
