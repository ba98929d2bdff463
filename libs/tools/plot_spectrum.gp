# Draws eigenvalues, given by their two parts:
#     gnuplot -c plot_spectrum.gp values.csv picture.png title
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator ","
set title ARG3 noenhanced
set grid lc rgb "#dddddd"
set xlabel "real part"
set ylabel "imaginary part"
set xzeroaxis lt -1
plot ARG1 using 1:2 with points pt 7 notitle
