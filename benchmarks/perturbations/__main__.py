"""Rebuilds config/alarm_network.json: `make alarm DATA=FOLDER`."""

from benchmarks.perturbations.fitting import CREDITS, fit_alarm
from benchmarks.shipping import given_data, ship
from gait_intent_ros.alarm.signature import NETWORK_FILE
from gait_intent_ros.cli.offline.batch import worker_count

if __name__ == "__main__":
    ship(NETWORK_FILE, fit_alarm(given_data(__doc__), worker_count()), CREDITS.values())
