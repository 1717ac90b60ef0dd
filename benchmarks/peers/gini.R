# The weighted percentile Gini by boot or laeken. Usage: boot|laeken FILE REPLICATES
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2], colClasses = c("numeric", "numeric", "NULL", "NULL"))
replicates <- as.integer(arguments[3])
set.seed(1)
if (arguments[1] == "laeken") {
  found <- laeken::gini(data$income, data$weight, var = "bootstrap", bootType = "naive", ciType = "perc", R = replicates)
  cat(found$value / 100, found$ci / 100, "\n")
} else {
  # boot's best form: sort once, take each resample as frequencies, and use every core.
  data <- data[order(data$income), ]
  gini <- function(data, frequency) {
    weight <- data$weight * frequency
    held <- weight * data$income
    sum(held * (2 * cumsum(weight) - weight)) / (sum(held) * sum(weight)) - 1
  }
  found <- boot::boot(data, gini, R = replicates, stype = "f", parallel = "multicore", ncpus = parallel::detectCores())
  cat(format(c(found$t0, quantile(found$t, c(0.025, 0.975), type = 6)), digits = 15), "\n")
}
