# The colours are those of modules.gp.
driver = '#b2182b'
driven = '#2166ac'
weak = '#808080'
accent = '#e08214'
module(name) = name eq 'driver' || name eq 'driven' ? name : 'weak'
of(name, value) = module(strcol('module')) eq name ? value : NaN
total = driver_count + driven_count + weak_count
stats 'choose_k' using 1 skip 1 name 'scan' nooutput
stats 'spectrum' using 1 skip 1 name 'component' nooutput
if (exists('has_area')) {
    # The areas repeat in one order for each module.
    stats 'share_by_area' using ($0 == 0 ? (first = strcol(1), 1) : strcol(1) eq first) skip 1 name 'area' nooutput
}

heading = sprintf('The structure of the weights of %d units', total)
set multiplot layout 3, 3 title heading font ',14' margins 0.055, 0.98, 0.06, 0.905 spacing 0.075, 0.085
set label 1 verdict_text at screen 0.5, 0.967 center font ',12' textcolor rgb verdict_colour
set tics nomirror out

set title 'Weights by '.order.' (red: the row leads)'
limit = weights_size > 0 ? 3 * weights_size : 1
set palette defined (-1 driven, 0 'white', 1 driver)
set cbrange [-limit:limit]
unset colorbox
set xrange [-0.5:total - 0.5]
set yrange [total - 0.5:-0.5]
set xtics scale 0 ('driver' driver_count / 2, 'driven' driver_count + driven_count / 2, 'weak' total - weak_count / 2)
set ytics scale 0 ('driver' driver_count / 2, 'driven' driver_count + driven_count / 2, 'weak' total - weak_count / 2)
do for [edge in sprintf('%d %d', driver_count, driver_count + driven_count)] {
    set arrow from first int(edge) - 0.5, graph 0 to first int(edge) - 0.5, graph 1 nohead front
    set arrow from graph 0, first int(edge) - 0.5 to graph 1, first int(edge) - 0.5 nohead front
}
eval 'plot '.weights_image
unset label 1
unset arrow
set border 3
set tics scale default
set xtics autofreq
set ytics autofreq

set title sprintf('Spectrum (first component: p = %.2g)', spectrum_p)
set xlabel 'Component'
set ylabel 'Share of variance (%)'
set xrange [0.5:(component_max < 20 ? component_max : 20) + 0.5]
set yrange [0:*] noreverse
set key top right samplen 2
plot 'spectrum' using 'component':(100 * column('explained')) with linespoints pointtype 7 linewidth 2 linecolor 'black' title 'weights', \
     '' using 'component':(100 * column('shuffled')) with lines linewidth 2 linecolor rgb accent title 'shuffled, mean', \
     '' using 'component':(100 * column('shuffled_max')) with lines dashtype 2 linecolor rgb accent title 'shuffled, highest', \
     '' using 'component':(100 * column('random')) with lines linewidth 2 dashtype 3 linecolor rgb weak title 'normal noise'

set title 'Units in the space that was clustered'
set xlabel 'Principal component 1'
set ylabel 'Principal component 2'
set autoscale xy
set offsets 0, 0, graph 0.12, 0
set key top center horizontal samplen 1 box
plot for [name in 'weak driver driven'] 'methods' using 'feature_1':(of(name, column('feature_2'))) \
     with points pointtype 7 pointsize 0.7 linecolor rgb value(name) title name
unset offsets

chosen(rule, k) = k > 0 ? sprintf('%s: k = %d', rule, k) : rule
at(k, name) = column('k') == k ? column(name) : NaN
set style line 1 pointtype 7 linewidth 2 linecolor 'black'
set style line 2 pointtype 6 pointsize 2.6 linewidth 2 linecolor rgb accent
set xlabel 'Number of clusters k (circled: the choice)'
set xrange [0.5:scan_max + 0.5]
set xtics 1
set title chosen('Elbow', k_elbow).'; '.chosen('silhouette', k_silhouette)
set ylabel 'Share, or mean silhouette'
set yrange [0:*]
set offsets 0, 0, graph 0.15, 0
plot 'choose_k' using 'k':'explained' with linespoints linestyle 1 title 'variance explained', \
     '' using 'k':'silhouette' with linespoints pointtype 5 linewidth 2 linecolor rgb weak title 'silhouette', \
     '' using 'k':(at(k_elbow, 'explained')) with points linestyle 2 notitle, \
     '' using 'k':(at(k_silhouette, 'silhouette')) with points linestyle 2 notitle
unset key
set autoscale y
set offsets 0, 0, graph 0.05, graph 0.05

set title chosen('Gap statistic', k_gap)
set ylabel 'Gap, with its standard error'
plot 'choose_k' using 'k':'gap':'gap_error' with yerrorlines linestyle 1, \
     '' using 'k':(at(k_gap, 'gap')) with points linestyle 2

set title chosen('Density', k_density)
set ylabel "Pham's f(k); below the line suggests clusters"
plot 'choose_k' using 'k':'density' with linespoints linestyle 1, \
     '' using 'k':(at(k_density, 'density')) with points linestyle 2, \
     0.85 dashtype 2 linecolor rgb weak
unset offsets
set xtics autofreq

set title 'Stability and fit of each unit'
set xlabel 'Stability over k-means runs (dashed: chance)'
set ylabel 'Silhouette in its module'
set xrange [0:1.02]
set xzeroaxis
set arrow from 1.0 / clusters, graph 0 to 1.0 / clusters, graph 1 nohead dashtype 2
plot for [name in 'weak driver driven'] 'methods' using 'stability':(of(name, column('silhouette'))) \
     with points pointtype 7 pointsize 0.7 linecolor rgb value(name), 0 linecolor rgb weak dashtype 3
unset arrow

set title 'Agreement of the modules with other methods'
set xlabel ' '
set ylabel 'Adjusted Rand index (0: chance)'
set xrange [-0.6:2.6 - first_method]
set yrange [-0.1:1.1]
set ytics 0, 0.2, 1
set boxwidth 0.6
set style fill solid noborder
plot 'agreement' skip 1 every ::int(first_method)::2 using 0:3:xtic(2) with boxes linecolor rgb weak, \
     '' skip 1 every ::int(first_method)::2 using 0:(($3 > 0 ? $3 : 0) + 0.05):(sprintf('%.2f', $3)) with labels
set ytics autofreq

if (exists('has_area') && area_sum > 1) {
    set title 'Where each module lies, for equal samples'
    set xlabel 'Area'
    set ylabel 'Share of the module, with its bootstrap SD'
    areas = int(area_sum)
    place(name) = int(column(0)) % areas + (name eq 'driver' ? -0.1 : 0.1)
    set xrange [-0.5:areas - 0.5]
    set yrange [0:*]
    set offsets 0, 0, graph 0.12, 0
    if (areas > 8) { set xtics rotate by 45 right font ',8' }
    set key top center horizontal samplen 1
    plot 'share_by_area' skip 1 using (int($0) % areas):(0):xtic(2) with dots linecolor 'black' notitle, \
         for [name in 'driver driven'] '' skip 1 using (place(name)):(strcol(1) eq name ? $4 : NaN):5 \
         with yerrorbars pointtype 7 linewidth 2 linecolor rgb value(name) title name
} else {
    unset zeroaxis
    set title 'Modules by '.profile_name
    unset xlabel
    set ylabel 'Each unit by its '.profile_name
    set xrange [-0.6:2.6]
    set autoscale y
    set xtics ('driver' 0, 'driven' 1, 'weak' 2)
    plot for [k = 0:2] 'profile' using ($1 + 0.6 * $2):($1 == k ? $3 : NaN) with points pointtype 7 pointsize 0.9 \
         linecolor rgb (k == 0 ? driver : k == 1 ? driven : weak) notitle
}
unset multiplot
