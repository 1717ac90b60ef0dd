# Writes survey.csv, survey.sas7bdat and figures.csv: the figures of R's survey and mitools that the tests hold us to.
# Run from this folder: Rscript make_reference.R. Made with survey 4.1 and mitools 2.4.
suppressMessages({library(survey); library(mitools)})
set.seed(1)
n <- 144
base <- data.frame(stratum = rep(1:6, each = 24), psu = rep(1:4, each = 6, times = 6), w = round(runif(n, 10, 90), 1))
base$population <- 6 + 3 * base$stratum
base$sex <- sample(c("f", "m"), n, TRUE)
base$lonely <- ifelse(base$stratum == 6 & base$psu == 4, 7, base$stratum)
truth <- rlnorm(n, 9 + base$stratum / 10 + rep(rnorm(24, 0, 0.2), each = 6), 0.6)
for (r in 1:12) base[[paste0("rep", r)]] <- round(base$w * rep(sample(c(0.4, 1, 1.6), 24, TRUE), each = 6), 2)
imputed <- runif(n) < 0.4
copies <- lapply(1:4, function(m) cbind(base, implicate = m, y = round(truth * exp(imputed * rnorm(n, 0, 0.4)))))
write.csv(do.call(rbind, copies), "survey.csv", row.names = FALSE, quote = FALSE)

first <- copies[[1]]
gini <- function(w, data) sum(outer(w, w) * abs(outer(data$y, data$y, "-"))) / (2 * sum(w) * sum(w * data$y))
figures <- list()
keep <- function(case, estimate, variance, df = NA) {
  figures[[case]] <<- data.frame(case = case, estimate = as.numeric(estimate), se = sqrt(as.numeric(variance)), df = df)
}
theil <- function(design) {
  svycontrast(svymean(~y + v, update(design, v = y * log(y))), quote(v / y - log(y)))
}
clustered <- function(data, ...) svydesign(~psu, strata = ~stratum, weights = ~w, data = data, nest = TRUE, ...)
replicated <- function(data, type, ...) {
  suppressWarnings(svrepdesign(data = data, weights = ~w, repweights = "rep[0-9]+", type = type, mse = TRUE, ...))
}

found <- theil(clustered(first)); keep("clustered", coef(found), vcov(found), degf(clustered(first)))
found <- theil(clustered(first, fpc = ~population)); keep("fpc", coef(found), vcov(found))
few <- subset(clustered(first), sex == "f" & y > 25000)
found <- theil(few); keep("domain", coef(found), vcov(found), degf(few))
found <- svycontrast(svyby(~y, ~sex, clustered(first), svymean, covmat = TRUE), c(-1, 1))
keep("difference", coef(found), vcov(found))
for (rule in c("certainty", "adjust", "average")) {
  options(survey.lonely.psu = rule)
  found <- svymean(~y, svydesign(~psu, strata = ~lonely, weights = ~w, data = first, nest = TRUE))
  keep(rule, coef(found), vcov(found))
}
designs <- list(
  sdr = replicated(first, "successive-difference"), brr = replicated(first, "BRR"),
  "fay:0.3" = replicated(first, "Fay", rho = 0.3), jk1 = replicated(first, "JK1", scale = 11 / 12),
  bootstrap = replicated(first, "bootstrap")
)
for (name in names(designs)) {
  found <- withReplicates(designs[[name]], gini); keep(name, coef(found), vcov(found))
}
found <- withReplicates(designs$sdr, function(w, data) gini(w * (data$sex == "m"), data) - gini(w * (data$sex == "f"), data))
keep("replicate difference", coef(found), vcov(found))
found <- withReplicates(designs$sdr, function(w, data) sum(w * pmax(1 - data$y / (0.6 * weighted.mean(data$y, w)), 0)) / sum(w))
keep("replicate relative line", coef(found), vcov(found))
combine <- function(case, each) {
  found <- MIcombine(lapply(each, function(x) as.numeric(coef(x))), lapply(each, function(x) as.numeric(vcov(x))))
  keep(case, coef(found), vcov(found), found$df)
}
combine("implicates", lapply(copies, function(data) theil(clustered(data))))
combine("implicates, no clusters", lapply(copies, function(data) theil(svydesign(~1, weights = ~w, data = data))))
combine("implicates and replicates", lapply(copies, function(data) withReplicates(replicated(data, "bootstrap"), gini)))
write.csv(do.call(rbind, figures), "figures.csv", row.names = FALSE)

# Needs haven. Some readers lose the end of the last column's name in a file that haven wrote, so that one is a spare.
suppressWarnings(haven::write_sas(cbind(first[c("stratum", "psu", "w", "sex", "y")], spare_last_column = 0), "survey.sas7bdat"))
