\name{dvr_fit}
\alias{dvr_fit}
\alias{coef.dvr_fit}
\alias{confint.dvr_fit}
\alias{deviance.dvr_fit}
\alias{logLik.dvr_fit}
\alias{nobs.dvr_fit}
\alias{predict.dvr_fit}
\alias{print.dvr_fit}
\alias{summary.dvr_fit}
\alias{print.summary.dvr_fit}
\alias{vcov.dvr_fit}
\title{Fit a Model to a Table at Each Site}
\description{
  Calls \command{dvr train}, which is looked for in \env{DVR_PATH} and then on the path. The tool's errors and warnings
  become R's. Data frames are written to a private folder, which is removed afterwards.
}
\usage{
dvr_fit(formula, data, ...)

\method{predict}{dvr_fit}(object, newdata = NULL, type = c("link", "response", "lp", "risk", "class"), ...)
}
\arguments{
  \item{formula}{A formula, which may have \code{Surv()}, \code{strata()}, \code{cluster()}, \code{ns()} or
    \code{(1 | group)}. The tool works it out, so it can name only columns.}
  \item{data}{A data frame, a file, or a list of those with one for each site. The list's names are those of the
    sites that are data frames. Factors keep their levels, and the first is the reference.}
  \item{\dots}{Options of the tool, such as \code{loss = "poisson"}, \code{weight = "w"} or \code{term_tests = TRUE}.
    The default loss is logistic.}
  \item{object}{A fit.}
  \item{newdata}{A data frame or a file. By default, all rows that the fit was given, with \code{NA} for those
    that lack a value, as under \code{na.exclude}.}
  \item{type}{\code{"link"} or \code{"lp"} for the linear predictor, \code{"response"} or \code{"risk"} for the
    expected value, or \code{"class"}. A hazard is relative to a row of zeros, and a random intercept counts as 0.}
}
\value{
  A fit with the methods \code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{confint}, \code{logLik},
  \code{deviance}, \code{nobs} and \code{predict}. Its intervals are Wald's. Its element \code{result} has all that
  the tool prints with \option{--json}. Like a fit of \code{glm}, it holds its data frames.
}
\examples{
\dontrun{
fit <- dvr_fit(case ~ age + education, split(infert, c("north", "south")))
summary(fit)
predict(fit, head(infert), type = "response")
}
}
