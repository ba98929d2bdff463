# Draws a solution that write_csv wrote, with its zones in two colours:
#     gnuplot -c plot_solution.gp solution.csv picture.png [title [x_from x_to]]
set terminal pngcairo size 640,420 font ",11"
set output ARG2
set datafile separator ","
set title (ARGC > 2 ? ARG3 : "") noenhanced
if (ARGC > 4) { set xrange [ARG4 + 0 : ARG5 + 0] }
set offsets graph 0.02, graph 0.02, graph 0.03, graph 0.03
set xlabel "x"
set ylabel "u"
set key top left reverse Left
set grid lc rgb "#dddddd"

straight = 0x1f6fb2
inverse = 0xd95f02
# A row's zone holds from that row onward, while gnuplot colours the segment that ends at a point.
before = straight
colour(zone) = (shown = before, before = zone eq "inverse" ? inverse : straight, shown)

plot ARG1 using 1:2:(colour(strcol("zone"))) with lines lw 3 lc rgb variable notitle, \
     keyentry with lines lw 3 lc rgb straight title "straight zone: u(x)", \
     keyentry with lines lw 3 lc rgb inverse title "inverse zone: x(u)"
