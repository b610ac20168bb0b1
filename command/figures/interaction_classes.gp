set border 3
set tics nomirror out
set tmargin 7
set label 1 verdict_text at screen 0.5, 0.93 center font ',12' textcolor rgb verdict_colour
if (classes == 0) {
    set label 2 'Too few pairs have a significant peak for classes' at screen 0.5, 0.97 center font ',14'
    set title 'The peak of each pair, where it lies near lag 0'
    set xlabel 'Lag (ms)'
    set ylabel 'Height above the flanks (SDs); the dashed line is the threshold'
    set xrange [-0.5:10.5]
    set yrange [0:threshold + 1 < *]
    set key top right
    plot threshold dashtype 2 linecolor 'black' notitle, \
         'peaks' using 1:($3 > 0 || $2 == 0 ? NaN : $2) with points pointtype 7 pointsize 0.5 linecolor '#808080' title 'Not significant', \
         '' using 1:($3 > 0 ? $2 : NaN) with points pointtype 7 linecolor '#b2182b' title 'Significant'
    exit
}

set multiplot layout 1, 3 title 'Classes of interaction' font ',14'
set bmargin 9
set key below maxrows 4

set title 'Choosing the number of classes (dashed: used)'
set xlabel 'Number of classes'
set ylabel 'Score in the embedding'
set yrange [* < 0:1]
set arrow 1 from classes, graph 0 to classes, graph 1 nohead dashtype 2 linecolor '#808080'
plot 'scan' using 'k':'explained' with linespoints pointtype 7 linecolor '#000000' title 'Variance explained', \
     '' using 'k':'silhouette' with linespoints pointtype 6 linecolor '#808080' title 'Silhouette'
unset arrow 1
unset label 1
set autoscale y

set title 'Each pair in both orders'
set xlabel 't-SNE 1'
set ylabel 't-SNE 2'
plot for [c = 1:int(classes)] 'points' using 1:($3 == c - 1 ? $2 : NaN) with points pointtype 7 pointsize 0.7 linecolor c notitle

set title 'Templates'
set xlabel 'Lag of the target after the source (ms)'
set ylabel 'Mean corrected correlogram (z-score)'
set arrow 1 from 0, graph 0 to 0, graph 1 nohead dashtype 2 linecolor '#808080'
plot for [c = 1:int(classes)] 'templates' using 1:c + 1 with lines linewidth 2 linecolor c title value(sprintf('name_%d', c))
unset multiplot
