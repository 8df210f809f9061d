# ---- The data -------------------------------------------------------------------------------------

library(survival)

# Types are given, or R would read a column of F as logical.
read_table <- function(file, types) {
  rows <- read.csv(file, col.names = names(types), colClasses = unname(types),
                   na.strings = character(), encoding = "UTF-8")
  # A leading apostrophe is there to keep a spreadsheet from running the text as a formula.
  for (name in names(types)[types == "character"]) rows[[name]] <- sub("^'", "", rows[[name]])
  rows
}

# Each row stands for `count` units whose life lies between `lower` and `upper`, and that had reached
# the age `entry` when the test began.
read_life <- function(file, columns) {
  life <- read_table(file, c(lower = "numeric", upper = "numeric", count = "numeric", entry = "numeric",
                             mode = "character", columns))
  life$upper[is.na(life$upper)] <- Inf
  life
}

near <- function(stress, level) !is.na(stress) & abs(stress - level) <= 1e-9 * abs(level)

# A unit that failed in another mode survived this one until it was last seen working.
for_mode <- function(life, mode) {
  if (!is.null(mode)) life$upper[life$mode != mode] <- Inf
  life$lower <- pmax(life$lower, life$entry)
  life[life$lower > life$entry | is.finite(life$upper), ]
}

# Surv() wants NA for the open end of an interval.
open_ended <- function(time) replace(time, time == 0 | time == Inf, NA)

# The longest time that enough units outlived, with few enough failures before it, whatever the distribution.
# Samples that only passed or failed at pulls, each large enough by itself, are judged from the youngest pull on.
counted_bound <- function(worked_until, failed_by, count, p) {
  failed <- is.finite(failed_by)
  most <- (1 - confidence) / 2 * (1 + 1e-12)
  pulled <- ifelse(failed, failed_by, worked_until)
  pulls <- sort(unique(pulled))
  by_pull <- rowsum(cbind(count * failed, count), match(pulled, pulls))
  if (all(worked_until[failed] == 0) && all(pbinom(0, by_pull[, 2], p) <= most)) {
    passed <- cumprod(pbinom(by_pull[, 1], by_pull[, 2], p) <= most) == 1 & pulls > 0
    return(c(lower = if (any(passed)) max(pulls[passed]) else NA_real_))
  }
  times <- sort(unique(worked_until[worked_until > 0]))
  sooner <- function(rows) c(0, cumsum(count[rows][order(worked_until[rows])]))[
    findInterval(times, sort(worked_until[rows]), left.open = TRUE) + 1]
  failures <- sooner(failed)
  enough <- pbinom(failures, failures + sum(count) - sooner(TRUE), p) <= most
  c(lower = if (any(enough)) max(times[enough]) else NA_real_)
}
