# Writes the R files that tests/test_statistical_files.py reads. Run it in this folder; it needs haven and bit64.
people <- tibble::tibble(
  y = c(10, 20, NA, 60),
  count = c(1L, NA, 3L, 5L),
  region = factor(c("north", "Zürich", "north", NA), levels = c("unused", "Zürich", "north")),
  pay = factor(c("100", "300", "100", "500")),
  name = c("a", NA, "b", "b"),
  flag = c(TRUE, FALSE, NA, TRUE),
  day = as.Date(c("2020-01-01", "2020-01-01", "2021-04-01", "2021-04-01")),
  big = bit64::as.integer64(c(5e9, 7e9, NA, 9e9)),
  sex = haven::labelled(c(1, 2, 1, 2), c(man = 1, woman = 2)),
  coded = haven::labelled_spss(c(10, 9998, 30, -1), na_values = 9998, na_range = c(-9, -1)),
  sequence = 1:4,
  nested = list(1, "a", NULL, 1:3)
)
saveRDS(people, "people.rds")
homes <- data.frame(y = c(1, 3))
helper <- function(x) x + 1
save(people, homes, helper, file = "two_frames.RData", compress = "xz", version = 2)
saveRDS(1:3, "vector.rds", compress = FALSE)
