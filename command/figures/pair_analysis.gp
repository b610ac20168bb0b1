red = '#b2182b'
label_of(name) = name eq 'lag_ms' ? 'Lag of the peak (ms)' : name eq 'strength' ? (given_edges ? 'Strength' : 'Strength (efficacy)') : \
    name eq 'distance' ? 'Distance (µm)' : 'Signal correlation'
set border 3
set tics nomirror out
unset key
set label 1 verdict_text at screen 0.5, enough ? 0.962 : 0.91 center font ',12' textcolor rgb verdict_colour

if (!enough) {
    set label 2 sprintf('%d significant pairs are too few for trends', count) at screen 0.5, 0.96 center font ',14'
    set tmargin 6
    set xlabel label_of('lag_ms')
    set ylabel label_of('strength')
    set xrange [* < -0.5:10.5 < *]
    set yrange [0:0.01 < *]
    if (count > 0) {
        plot 'pairs' using 'lag_ms':'strength' with points pointtype 7 linecolor rgb red
    } else {
        plot [] [0:0.01] -1
    }
    exit
}

heading = sprintf('%d significant pairs, beside the paper of Trepka et al. 2022; intervals of 95%% resample units', count)
set multiplot layout given_edges ? 2 : 3, 3 title heading font ',14' \
    margins 0.07, 0.98, 0.07, 0.89 spacing 0.075, given_edges ? 0.12 : 0.085
measures = 'lag_ms strength signal_correlation lag_ms strength'
do for [k = 1:5] {
    y = word(measures, k)
    x_name = k <= 3 ? 'distance' : 'signal_correlation'
    name = y.'_'.x_name
    set xlabel label_of(x_name)
    set ylabel label_of(y).(y eq 'lag_ms' ? "\n(points spread by up to 0.3 ms)" : '')
    unset logscale
    set autoscale xy
    if (!exists('trend_'.name)) {
        set title 'Not known for these pairs'
        plot [0:1] [0:1] -1
    } else {
        set title 'r = '.value('trend_'.name)
        stats 'pairs' using x_name name 'across' nooutput
        if (y eq 'strength') { set logscale y }
        set xrange [across_min - 0.03 * (across_max - across_min):across_max]
        a = exists('fit_'.name.'_0') ? value('fit_'.name.'_0') : NaN
        b = exists('fit_'.name.'_1') ? value('fit_'.name.'_1') : NaN
        curve(v) = k == 2 ? a * exp(-v * b) : a + b * v
        scatter(row) = y eq 'lag_ms' ? 0.6 * (0.618 * row - floor(0.618 * row) - 0.5) : 0
        if (k == 1 || (k == 4 && !exists('trend_lag_ms_distance'))) { set key top left Left reverse samplen 1 opaque font ',9' }
        plot 'pairs' using x_name:(column(y) + scatter($0)) with points pointtype 7 pointsize 0.35 linecolor rgb '#b0b0b0' title 'Pairs', \
            [v = across_min:across_max] '+' using (v):(curve(v)) with lines linewidth 2 linecolor rgb red title 'Fit', \
            'bins_'.name using 'x':'estimate':'low':'high' with yerrorbars pointtype 7 linewidth 1.5 linecolor 'black' title 'Tenths of the pairs'
        unset key
    }
    unset label 1
}

if (given_edges) { unset multiplot; exit }
unset logscale
unset xlabel
set xrange [-0.5:classes - 0.5]
set offsets 0, 0, graph 0.1, graph 0.1
set xtics rotate by 15 right offset 3, 0
do for [y in 'lag_ms strength distance signal_correlation'] {
    set title 'Medians by class'
    set ylabel label_of(y)
    of(part) = strcol(2) eq y ? column(part) : NaN
    if (y eq 'lag_ms' || y eq 'strength' || exists('trend_lag_ms_'.y) || exists('trend_strength_'.y)) {
        set autoscale y
    } else {
        set yrange [0:1]
        set title 'Not known for these pairs'
    }
    plot 'medians' skip 1 using (floor($0 / 4)):(of(3)):(of(4)):(of(5)):xtic(1) \
        with yerrorbars pointtype 7 linewidth 1.5 linecolor 'black', \
        '' skip 1 using (floor($0 / 4)):(of(3)):xtic(1) with points pointtype 7 linecolor 'black'
}
unset multiplot
