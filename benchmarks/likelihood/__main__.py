"""Rebuilds config/leg_likelihood.json: `make likelihood DATA=FOLDER`."""

from benchmarks.likelihood.fitting import CREDITS, fit_likelihood
from benchmarks.shipping import given_data, ship
from gait_intent_ros.cli.offline.batch import worker_count
from gait_intent_ros.leg.imu.likelihood import NETWORK_FILE

if __name__ == "__main__":
    network, log_priors = fit_likelihood(given_data(__doc__), worker_count())
    ship(NETWORK_FILE, network, CREDITS.values(), log_priors=log_priors)
