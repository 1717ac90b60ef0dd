# Writes designs.csv, designs_scales.csv and designs_figures.csv: data of our own, with the figures of R's survey.
# Run from this folder: Rscript make_designs.R. Made with survey 4.1.
suppressMessages(library(survey))
set.seed(2)
n <- 192
d <- data.frame(region = rep(1:2, each = 96), urban = rep(0:1, each = 48, times = 2), psu = rep(1:4, each = 12, times = 4))
d$stratum <- 2 * d$region + d$urban
d$home <- rep(1:6, each = 2, times = 16)
d$psus <- ifelse(d$stratum == 2, 4, 3 * d$stratum)
d$homes <- rep(sample(c(6, 10, 40), 16, TRUE), each = 12)
d$sex <- sample(c("f", "m"), n, TRUE)
d$age <- sample(c("young", "middle", "old"), n, TRUE)
d$y <- round(rlnorm(n, 9 + d$stratum / 10 + rep(rnorm(16, 0, 0.2), each = 12), 0.6))
d$tax <- round(d$y * rlnorm(n, -1.5, 0.3))
d$w <- round(d$psus / 4 * d$homes / 6 * runif(n, 0.9, 1.1), 3)
d$v <- d$y * log(d$y)
d$poor <- as.numeric(d$y <= 8000)

figures <- list()
keep <- function(case, found, deff = NA) {
  figures[[case]] <<- data.frame(case = case, estimate = as.numeric(coef(found)), se = as.numeric(SE(found)), deff = deff)
}
theil <- function(design) svycontrast(svymean(~y + v, design), quote(v / y - log(y)))
gap <- function(design) svycontrast(svyby(~y, ~sex, design, svymean, covmat = TRUE), c(-1, 1))
one <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d, nest = TRUE)
two <- svydesign(~psu + home, strata = ~stratum, fpc = ~psus + homes, weights = ~w, data = d, nest = TRUE)
keep("crossed", theil(one))
keep("two stages", theil(two))
keep("two stages, a domain", theil(subset(two, sex == "f")))
keep("two stages, a difference", gap(two))
keep("total", svytotal(~y, two))
keep("count", svytotal(~I(1 * (sex == "f")), one))
keep("poor", svytotal(~poor, one))
found <- svymean(~y, one, deff = "replace"); keep("deff", found, as.numeric(deff(found)))

size <- sum(d$w)
margins <- c(size, 0.5 * size, 0.3 * size, 0.3 * size, 1.05 * sum(d$w * d$tax))
for (name in c("one", "two")) {
  calibrated <- calibrate(get(name), ~sex + age + tax, margins)
  d$calibrated <- weights(calibrated)
  # Calibrating again changes no weight, and makes survey regress under the final ones, as we do.
  stages <- if (name == "one") list(ids = ~psu) else list(ids = ~psu + home, fpc = ~psus + homes)
  final <- do.call(svydesign, c(stages, list(strata = ~stratum, weights = ~calibrated, data = d, nest = TRUE)))
  calibrated <- calibrate(final, ~sex + age + tax, margins)
  keep(paste("calibrated,", name), theil(calibrated))
  keep(paste("calibrated, a domain,", name), svymean(~y, subset(calibrated, urban == 1)))
}

unequal <- svydesign(~psu, strata = ~stratum, fpc = ~I(psus + 1), weights = ~w, data = d, nest = TRUE)
jkn <- as.svrepdesign(unequal, type = "JKn", mse = TRUE)
keep("jkn", svymean(~y, jkn))
multipliers <- as.matrix(jkn$repweights)
d[paste0("m", 1:16)] <- multipliers
d[paste0("rep", 1:16)] <- multipliers * d$w
write.csv(data.frame(name = paste0("rep", 1:16), factor = jkn$scale * jkn$rscales), "designs_scales.csv", row.names = FALSE)
other <- function(scale, mse) {
  svrepdesign(data = d, weights = ~w, repweights = multipliers, combined.weights = FALSE, type = "other", scale = scale,
              rscales = rep(1, 16), mse = mse)
}
keep("jk2", svymean(~y, other(1, TRUE)))
keep("scale, about the mean", svymean(~y, other(0.3, FALSE)))
keep("multipliers", svytotal(~y, other(0.3, TRUE)))
write.csv(d[!names(d) %in% c("v", "poor")], "designs.csv", row.names = FALSE, quote = FALSE)
write.csv(do.call(rbind, figures), "designs_figures.csv", row.names = FALSE)
