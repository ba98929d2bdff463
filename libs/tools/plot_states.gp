# Draws a potential, and the states in the columns after it:
#     gnuplot -c plot_states.gp states.csv picture.png title count
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator ","
set title ARG3 noenhanced
set grid lc rgb "#dddddd"
set xlabel "x"
set ylabel "energy"
plot ARG1 using 1:2 with lines lc black notitle, for [k = 1 : ARG4 + 0] ARG1 using 1:(column(k + 2)) with lines lw 2 notitle
