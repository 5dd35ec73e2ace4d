from .encode.doctor import doctor as doctor
from .errors import (
    EncoderError as EncoderError,
    InputError as InputError,
    NavstreamError as NavstreamError,
    StoreError as StoreError,
)
from .jobs.cache import open_cache as open_cache
from .navigation.lifetime import Lifetime as Lifetime
from .navigation.switches_csv import read_navigation as read_navigation
from .optimize.budget import optimize_within as optimize_within
from .optimize.cost import evaluate as evaluate
from .optimize.model import CostModel as CostModel
from .optimize.solve import optimize_structure as optimize_structure
from .pipeline.batch import encode_structure as encode_structure, measure_rates as measure_rates, run as run
from .pipeline.claims import check_claims as check_claims
from .pipeline.demo import run_demo as run_demo
from .pipeline.publishing import publish as publish
from .pipeline.settings import Execution as Execution, Settings as Settings
from .projection.project import project_panorama as project_panorama
from .rates.structure import Structure as Structure, read_structure as read_structure
from .rates.tables import read_rates as read_rates
from .report.build import write_report as write_report
from .report.comparison import compare_stores as compare_stores
from .store.decode import decode as decode
from .store.play import play as play
from .store.player import Player as Player
from .store.verify import verify as verify
from .version import __version__ as __version__
from .viewer.server import view as view
