/* Fits five points, whole and as a stream, and checks the results against known values. */
#include <stdio.h>
#include <stdlib.h>
#include <tvar/tvar.h>

enum { POINTS = 5, STEPS = POINTS - 1, COMPONENTS = 2 };

static void require(tvar_status status) {
  if (status == TVAR_OK) return;
  fprintf(stderr, "tvar: %s\n", tvar_last_error());
  exit(EXIT_FAILURE);
}

static void expect(double value, double known) {
  if (value > known - 1e-5 && value < known + 1e-5) return;
  fprintf(stderr, "Got %.8f, and the known value is %.8f.\n", value, known);
  exit(EXIT_FAILURE);
}

int main(void) {
  const double u[POINTS][COMPONENTS] = {{1, 0}, {0.8, 0.3}, {0.5, 0.6}, {-0.4, 0.2}, {0.1, -0.9}};
  const double known_q[STEPS] = {0.41441414, 0.41387369, 0.41187007, 0.41126408};
  const double known_sigma[STEPS] = {0.63893963, 0.63952727, 0.64102885, 0.64258187};
  const double known_evidence = -8.953538768;

  tvar_options options;
  require(tvar_options_init(&options, sizeof options));

  const tvar_series series = {(const double*)u, POINTS, COMPONENTS};
  tvar_fit* fit = NULL;
  double q[STEPS];
  double sigma[STEPS];
  double evidence = 0;
  require(tvar_infer(&series, 1, &options, &fit));
  require(tvar_fit_column(fit, 0, TVAR_Q, q, STEPS));
  require(tvar_fit_column(fit, 0, TVAR_SIGMA, sigma, STEPS));
  require(tvar_fit_log_evidence(fit, 0, &evidence));
  tvar_fit_free(fit);
  for (int step = 0; step < STEPS; ++step) {
    printf("q %.6f  sigma %.6f\n", q[step], sigma[step]);
    expect(q[step], known_q[step]);
    expect(sigma[step], known_sigma[step]);
  }
  printf("log evidence %.5f\n", evidence);
  expect(evidence, known_evidence);

  /* At the last step a stream has seen all the data, and so agrees with the fit. */
  tvar_filter* filter = NULL;
  double latest_q = 0;
  require(tvar_filter_create(&options, &filter));
  for (int point = 0; point < POINTS; ++point) {
    require(tvar_filter_update(filter, u[point], COMPONENTS));
  }
  require(tvar_filter_value(filter, TVAR_Q, &latest_q));
  tvar_filter_free(filter);
  expect(latest_q, known_q[STEPS - 1]);
  return EXIT_SUCCESS;
}
