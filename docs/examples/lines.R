# Clusters points near two lines. The library reads R's own matrix, through lines_r.c.
# Usage: R CMD SHLIB lines_r.c -lsubspace && Rscript lines.R
dyn.load("lines_r.so")
set.seed(1)
x <- diag(3)[rep(1:2, 100), ] * rnorm(200) + rnorm(600, sd = 0.02)

invisible(tracemem(x)) # R reports any copy of it
dimensions <- .Call("fit_dimensions", x, 2L)
cat("dimensions", dimensions[1], "and", dimensions[2], "\n")
