# The public names. Type checkers read this file, and so does lazy_loader in __init__.py.
from . import models as models
from . import plots as plots
from .analysis.comparison import compare as compare
from .analysis.exploration.explore import explore as explore
from .analysis.exploration.transects import transects as transects
from .analysis.validation.validate import validate as validate
from .catchment.catchment import open_catchment as open_catchment
from .catchment.run import run as run
from .climate.climate_models import change_factors as change_factors
from .climate.perturbation import perturb as perturb
from .conditioning.disaggregate import disaggregate as disaggregate
from .core.cube import load_cube as load_cube
from .core.cube_frame import to_frame as to_frame
from .core.errors import InputError as InputError
from .core.errors import ModelError as ModelError
from .core.errors import RainbandError as RainbandError
from .core.errors import RainbandWarning as RainbandWarning
from .fitting.fit import fit as fit
from .models.exact import exact_statistics as exact_statistics
from .network.reading import read_network as read_network
from .output.cube_file import simulate_to_file as simulate_to_file
from .output.export.exporting import export as export
from .output.model_file import load_model as load_model
from .output.model_file import save_model as save_model
from .output.statistics_file import load_statistics as load_statistics
from .output.statistics_file import save_statistics as save_statistics
from .output.table_file import save_table as save_table
from .records.quality.checking import check as check
from .records.reading import read_records as read_records
from .simulation.events import heaviest_events as heaviest_events
from .simulation.events import simulate_events as simulate_events
from .simulation.simulate import simulate as simulate
from .simulation.storm_table import storm_catalogue as storm_catalogue
from .statistics.estimation import estimate_statistics as estimate_statistics

__version__: str
