# Invents some tables, and records what vegan and cluster return for them.
# Run from this folder: Rscript vegan.R
suppressMessages(library(vegan))
set.seed(16)
n <- 24
depth <- round(sort(runif(n, 0, 10)), 2)
light <- round(runif(n, 0, 3), 2)
peak <- function(k) 25 * exp(-(depth - k / 1.4)^2 / 2.5 - (light - k %% 4)^2 / 6)
counts <- cbind(matrix(rpois(n * 14, sapply(1:14, peak)), n), 0)
cover <- round(counts * runif(length(counts), 0.1, 0.9), 2)
env <- data.frame(
  depth, light, noise = round(rnorm(n), 2),
  zone = factor(c("flat", "reef", "slope")[1 + (depth > 3) + (depth > 7)]),
  gear = factor(sample(c("net", "trap"), n, TRUE)))
block <- rep(1:4, each = 6)
traits <- cbind(env, constant = 1, grade = ordered(sample(c(1, 2, 4), n, TRUE), 1:5))
for (k in seq_along(traits)) traits[sample(n, 3), k] <- NA

plain <- function(x) unname(matrix(as.numeric(as.matrix(x)), NROW(x)))
standardized <- function(x) suppressWarnings(lapply(c(
  sapply(c("total", "max", "hellinger", "pa", "log", "rclr"), decostand, x = x, simplify = FALSE),
  list(wisconsin = wisconsin(x), sqrt = sqrt(x), clr = decostand(x + 1, "clr"))), plain))
metrics <- function(x) lapply(list(
  ruzicka = vegdist(x, "jaccard"), horn = vegdist(x, "horn"), gower = vegdist(x, "gower"),
  kulczynski = vegdist(x, "kulczynski"), aitchison = vegdist(x + 1, "aitchison")), c)
bray <- vegdist(counts)
principal <- function(add) with(
  wcmdscale(bray, k = 3, eig = TRUE, add = add),
  list(points = plain(points), eig = eig, ac = ac, explained = GOF[2]))
nmds <- monoMDS(bray, wcmdscale(bray, k = 3), k = 3)
map <- nmds$points
other <- plain(scale(env[1:3]))
fitted <- function(design) with(envfit(map, env, choices = 1:3, permutations = design), list(
  arrows = plain(vectors$arrows), centroids = plain(factors$centroids),
  r2 = unname(c(vectors$r, factors$r)), pval = c(vectors$pvals, factors$pvals)))
# The basis of ordisurf depends a little on the map's unit, so it gets a mean squared radius of 1.
surface <- function(y, knots) {
  fit <- ordisurf(map[, 1:2] / sqrt(sum(map[, 1:2]^2) / n), y, knots = knots, select = FALSE, plot = FALSE,
                  control = list(newton = list(conv.tol = 1e-12)))
  list(fitted = unname(fit$fitted.values), edf = sum(fit$edf) - 1, r2 = summary(fit)$dev.expl)
}
test <- function(y, design) with(protest(map, y, permutations = design), list(t0 = t0, ss = ss, pval = signif))
noise <- matrix(round(rnorm(3 * n), 2), n)
free <- how(nperm = 9999)
blocked <- how(nperm = 9999, blocks = block)

writeLines(jsonlite::toJSON(list(
  counts = counts, cover = cover, env = env, traits = traits, block = block, map = plain(map),
  standardize = list(counts = standardized(counts), cover = standardized(cover)),
  metrics = list(counts = metrics(counts), cover = metrics(cover)),
  # vegdist loses a constant column if any cell is negative, and a shift changes nothing else.
  gower_gaps = c(vegdist(traits[c(1:3, 6)] + 10, "gower", na.rm = TRUE)),
  gower_mixed = c(cluster::daisy(traits, "gower")),
  pcoa = list(none = principal(FALSE), lingoes = principal("lingoes"), cailliez = principal("cailliez")),
  envfit = list(free = fitted(free), blocked = fitted(blocked)),
  rotated = plain(MDSrotate(nmds, light)$points),
  surface = list(depth = surface(depth, 10), sp6 = surface(counts[, 7], 15)),
  noise = noise, other = other,
  protest = list(other = test(other, free), free = test(noise, free), blocked = test(noise, blocked)),
  stepacross = lapply(c(`1` = 1, `0.8` = 0.8, none = 0),
                      function(limit) c(stepacross(bray, toolong = limit, trace = FALSE)))
), digits = I(14), auto_unbox = TRUE, na = "null", dataframe = "columns"), "vegan.json")
