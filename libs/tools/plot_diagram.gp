# Draws branches, from tables of the parameter, a value, and the flags of a fold and a crossing:
#     gnuplot -c plot_diagram.gp branches.csv picture.png title
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator ","
set title ARG3 noenhanced
set grid lc rgb "#dddddd"
set xlabel "lambda"
set ylabel "u'(0)"
set key left top reverse Left
plot ARG1 using 1:2:(floor((column(-2) + 1) / 2) + 1) with lines lw 2 lc variable notitle, \
    ARG1 using 1:($3 > 0 ? $2 : NaN) with points pt 6 lc black title "fold", \
    ARG1 using 1:($4 > 0 ? $2 : NaN) with points pt 5 lc black title "crossing"
