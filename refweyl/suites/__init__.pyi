from .checker import check as check
from .checker import check_results as check_results
from .command import Command as Command
from .inverse import InverseData as InverseData
from .report import SuiteReport as SuiteReport
