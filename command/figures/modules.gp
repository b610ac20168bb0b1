# Drivers are red and driven units blue throughout.
driver = '#b2182b'
driven = '#2166ac'
weak = '#808080'
between = '#e08214'
back = '#542788'
total = driver_count + driven_count + weak_count
limit = weights_size > 0 ? 3 * weights_size : 1

heading = sprintf('%d units', total)
if (exists('reliability')) {
    heading = heading.(reliability == reliability ? sprintf(', split-half reliability %.2f', reliability) : '')
}
set multiplot title heading font ',14'
panel(left, right, bottom, top) = sprintf('set margins at screen %g, at screen %g, at screen %g, at screen %g', \
                                          left, right, bottom, top)
set label 1 verdict_text at screen 0.5, 0.96 center font ',12' textcolor rgb verdict_colour
set tics nomirror out

# A strip under the matrix shows each unit's confidence.
strip = exists('has_confidence') ? 0.07 : 0
eval panel(0.075, 0.455, 0.52 + strip, 0.87)
set title 'Weights by '.order."\n(in millionths; red: the row leads)"
set palette defined (-1 driven, 0 'white', 1 driver)
set cbrange [-limit:limit]
set xrange [-0.5:total - 0.5]
set yrange [total - 0.5:-0.5]
names = "('driver' (driver_count - 1) / 2., 'driven' driver_count + (driven_count - 1) / 2.". \
        (weak_count > 0 ? ", 'weak' total - (weak_count + 1) / 2.)" : ')')
eval 'set ytics scale 0 '.names
if (strip > 0) { unset xtics } else { eval 'set xtics scale 0 '.names }
do for [k = 1:2] {
    edge = driver_count + (k - 1) * driven_count - 0.5
    set arrow from edge, graph 0 to edge, graph 1 nohead front
    set arrow from graph 0, first edge to graph 1, first edge nohead front
}
eval 'plot '.weights_image
unset arrow
unset label 1
set border 3
set yrange [0:1] noreverse
if (strip > 0) {
    eval panel(0.075, 0.455, 0.52, 0.51 + strip)
    unset title
    eval 'set xtics nomirror scale 0 '.names
    set ytics scale default 0, 0.5, 1
    set ylabel 'Confidence'
    set boxwidth 1
    plot for [k = 0:2] 'confidence' using 1:($2 == k ? $3 : 0) with boxes fillstyle solid noborder \
         linecolor rgb (k == 0 ? driver : k == 1 ? driven : weak) notitle
}
set xtics autofreq scale default
set ytics autofreq scale default
eval panel(0.595, 0.975, 0.52, 0.87)
set autoscale xy

if (exists('reliability')) {
    set title 'Mean corrected correlogram between modules'. \
              (sampled > 0 ? sprintf("\n(up to %d units of each)", sampled) : '')
    set xlabel 'Lag of the second module after the first (ms)'
    set ylabel 'Coincidences, on the rate scale (millionths)'
    set zeroaxis
    set offsets 0, 0, graph 0.2, 0
    set key top left reverse Left samplen 2 horizontal maxcols 2
    plot 'correlograms' using 1:(1e6 * $3) with lines linewidth 3 linecolor rgb between title 'driver, driven', \
         '' using 1:(1e6 * $2) with lines linewidth 2 linecolor rgb driver title 'driver, driver', \
         '' using 1:(1e6 * $6) with lines linewidth 2 linecolor rgb driven title 'driven, driven', \
         '' using 1:(1e6 * $10) with lines linewidth 2 linecolor rgb weak title 'weak, weak'
    unset zeroaxis
    unset offsets
} else {
    set title 'Module sizes'
    set ylabel 'Units'
    set xrange [-0.6:2.6]
    set yrange [0:*]
    set boxwidth 0.6
    set style fill solid noborder
    set xtics ('driver' 0, 'driven' 1, 'weak' 2)
    plot '+' using (0):(driver_count) with boxes linecolor rgb driver notitle, \
         '+' using (1):(driven_count) with boxes linecolor rgb driven notitle, \
         '+' using (2):(weak_count) with boxes linecolor rgb weak notitle
    set xtics autofreq
}

eval panel(0.075, 0.455, 0.07, 0.41)
set title 'Degrees at a threshold of '.threshold
set xlabel 'Divergence (share of units led)'
set ylabel 'Convergence (share of units followed)'
set xrange [0:1]
set yrange [0:1]
set key top right vertical noreverse Right
module(name) = name eq 'driver' || name eq 'driven' ? name : 'weak'
of(name) = module(strcol('module')) eq name ? column('convergence') : NaN
plot 'units' using 'divergence':(of('weak')) with points pointtype 7 pointsize 0.7 linecolor rgb weak title 'weak', \
     '' using 'divergence':(of('driver')) with points pointtype 7 pointsize 0.7 linecolor rgb driver title 'driver', \
     '' using 'divergence':(of('driven')) with points pointtype 7 pointsize 0.7 linecolor rgb driven title 'driven'

eval panel(0.595, 0.975, 0.07, 0.41)
if (in_out_values > 0) {
    set title 'In-out index by area'
    set xlabel 'Area'
    set ylabel 'Leads other areas (-1) or follows them (1)'
    set yrange [-1.1:1.45]
    set ytics -1, 0.5, 1
    # The areas repeat in one order for each pair of modules.
    stats [*:*] [*:*] 'in_out' using ($0 == 0 ? (first = strcol(1).strcol(2), 0) : 0) skip 1 nooutput
    stats [*:*] [*:*] 'in_out' using (strcol(1).strcol(2) eq first) skip 1 name 'area' nooutput
    areas = int(area_sum)
    place(shift) = int(column(0)) % areas + shift
    of(source, target) = strcol(1) eq source && strcol(2) eq target ? column(4) : NaN
    set xrange [-0.5:areas - 0.5]
    if (areas > 8) { set xtics rotate by 45 right font ',8' }
    set xzeroaxis
    set key top center horizontal maxcols 2 samplen 1
    plot 'in_out' skip 1 using (place(0)):(-9):xtic(3) with dots notitle, \
         '' skip 1 using (place(-0.15)):(of('driver', 'driven')) with points pointtype 9 pointsize 1.6 linecolor rgb between title 'driver to driven', \
         '' skip 1 using (place(0.15)):(of('driven', 'driver')) with points pointtype 11 pointsize 1.6 linecolor rgb back title 'driven to driver', \
         '' skip 1 using (place(-0.05)):(of('driver', 'driver')) with points pointtype 7 pointsize 1.2 linecolor rgb driver title 'within driver', \
         '' skip 1 using (place(0.05)):(of('driven', 'driven')) with points pointtype 7 pointsize 1.2 linecolor rgb driven title 'within driven'
} else {
    set title 'Modules by '.profile_name
    set xlabel 'Units are spread sideways only to keep them apart'
    set ylabel 'Each unit by its '.profile_name
    set xrange [-0.6:2.6]
    set autoscale y
    set xtics ('driver' 0, 'driven' 1, 'weak' 2)
    plot for [k = 0:2] 'profile' using ($1 + 0.6 * $2):($1 == k ? $3 : NaN) with points pointtype 7 pointsize 0.9 \
         linecolor rgb (k == 0 ? driver : k == 1 ? driven : weak) notitle
}
unset multiplot
