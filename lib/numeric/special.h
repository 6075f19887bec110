/* Special functions. */
#ifndef SS_NUMERIC_SPECIAL_H
#define SS_NUMERIC_SPECIAL_H

#define SS_PI 3.14159265358979323846
#define SS_LOG_2PI 1.83787706640934548356

/* lgamma without its write to a global. */
double ss_log_gamma(double x);

/* The regularised lower incomplete gamma function P(shape, x), which is the gamma CDF. */
double ss_gamma_cdf(double shape, double x);

/* log(e^x * x^-shape * lower incomplete gamma(shape, x)), finite for every x >= 0. */
double ss_log_scaled_lower_gamma(double shape, double x);

double ss_normal_cdf(double x);

/* log of the normal CDF, accurate far into the lower tail. */
double ss_normal_log_cdf(double x);

double ss_normal_quantile(double probability);

#endif
