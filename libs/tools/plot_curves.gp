# Draws columns of what write_csv wrote, for each table in the file:
#     gnuplot -c plot_curves.gp solution.csv picture.png title x_to "3 4" "name name"
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator ","
set title ARG3 noenhanced
set xrange [* : ARG4 + 0]
set xlabel "x"
set key left center reverse Left
set grid lc rgb "#dddddd"

if (ARGC > 5) {
    plot for [k = 1 : words(ARG5)] ARG1 using 1:(column(word(ARG5, k) + 0)) with lines lw 2 title word(ARG6, k)
} else {
    plot ARG1 using 1:(column(ARG5 + 0)):(column(-2) + 1) with lines lw 2 lc variable notitle
}
