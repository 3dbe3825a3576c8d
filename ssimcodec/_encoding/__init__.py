"""The encoding pipeline: options → prepare → a coder from the table → verify."""

from ssimcodec._encoding.api import builtin_step_map, encode
from ssimcodec._encoding.coders import CODERS, FORMATS
from ssimcodec._encoding.options import DEFAULT_EFFORT, Options
from ssimcodec._encoding.pipeline import encode_job
from ssimcodec._encoding.preparation import prepare
from ssimcodec._encoding.ssc import encode as encode_ssc
from ssimcodec._encoding.step_maps import STRATEGIES as STEP_MAPS
