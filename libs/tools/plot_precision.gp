# Draws the table of `bench precision`:  gnuplot -c plot_precision.gp table.md picture.png
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator "|"
set title "Work against precision, on the cases that both solve"
set logscale xy
set xrange [3e-4:3e-13]
set format x "10^{%L}"
set xlabel "tolerance"
set ylabel "time, microseconds (geometric mean)"
set key top left reverse Left
set grid lc rgb "#dddddd"
plot ARG1 using 2:6 with linespoints lw 2 pt 5 lc rgb "#777777" title "COLNEW", \
     ARG1 using 2:5 with linespoints lw 2 pt 7 lc rgb "#1f6fb2" title "boost\\_si"
