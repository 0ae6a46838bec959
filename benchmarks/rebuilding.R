# The baseline for rebuilding.py: one scenario at F30, as a plain loop over replicates.
# Usage: Rscript rebuilding.R FOLDER, where rebuilding.py has written the replicates.
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(name) as.matrix(read.csv(file.path(folder, paste0(name, ".csv")), header = FALSE))
for (name in c("numbers", "natural_mortality", "eggs", "landings_selectivity", "discard_selectivity",
               "landings_weight", "discard_weight", "r0", "bias_correction", "interim_landings",
               "luck", "settings")) assign(name, unname(read(name)))
tau <- settings[1]; spr <- settings[2]; interim_years <- settings[3]
ages <- ncol(numbers); years <- ncol(luck); replicates <- nrow(luck)

started <- proc.time()
out <- array(0, c(replicates, years, 7))
target <- numeric(replicates)
for (i in seq_len(replicates)) {
  m <- natural_mortality[i, ]; e <- eggs[i, ]; n <- numbers[i, ]
  sl <- landings_selectivity[i, ]; sd <- discard_selectivity[i, ]
  wl <- landings_weight[i, ]; wd <- discard_weight[i, ]
  phi <- function(f) {
    z <- m + f * (sl + sd)
    l <- exp(-cumsum(c(0, z[-ages])))
    l[ages] <- l[ages] / (1 - exp(-z[ages]))
    sum(l * exp(-tau * z) * e)
  }
  landed <- function(f) {
    z <- m + f * (sl + sd)
    sum(wl * n * f * sl / z * (1 - exp(-z)))
  }
  wanted <- spr * phi(0)
  f30 <- round(uniroot(function(f) phi(f) - wanted, c(0, 5), tol = 1e-8)$root, 4)
  target[i] <- r0[i] * bias_correction[i] * phi(f30)
  for (y in seq_len(years)) {
    n[1] <- r0[i] * luck[i, y]
    f <- if (y > interim_years) f30 else if (landed(5) < interim_landings[i]) 5 else
      uniroot(function(f) landed(f) - interim_landings[i], c(0, 5), tol = 1e-8)$root
    z <- m + f * (sl + sd)
    caught <- n * f / z * (1 - exp(-z))
    out[i, y, ] <- c(n[1], f, sum(n * exp(-tau * z) * e), sum(caught * sl), sum(caught * sl * wl),
                     sum(caught * sd), sum(caught * sd * wd))
    alive <- n * exp(-z)
    n <- c(0, alive[1:(ages - 2)], alive[ages - 1] + alive[ages])
  }
}
percentiles <- apply(out, c(2, 3), quantile, c(0.05, 0.5, 0.95))
rebuilt <- colMeans(out[, , 3] >= target)
spent <- proc.time() - started
cat(spent[["user.self"]] + spent[["sys.self"]], format(percentiles[2, years, 3], digits = 12), rebuilt[years])
