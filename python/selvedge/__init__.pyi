# Made by `python -m selvedge._functions`.
from typing import Any, Literal, TypeVar

from ._batches import Job as Job, batch as batch
from ._engine import FilePath, configure as configure
from ._errors import Error as Error, FileError as FileError, MissingFileError as MissingFileError
from ._errors import RecipeError as RecipeError, SelvedgeWarning as SelvedgeWarning
from ._errors import TooLargeError as TooLargeError
from ._pictures import Array, Picture as Picture, read as read
from ._running import run as run

__version__: str
_T = TypeVar("_T", Array, Picture)

def wls(image: _T, guide: Array | Picture | float | None = ..., confidence: Array | Picture | float | None = ..., *, lambda_: float = ..., alpha: float = ..., epsilon: float = ..., weights: Literal['farbman', 'power', 'gaussian'] = ..., sigma: float = ..., tolerance: float = ..., max_iterations: int = ..., **more: Any) -> _T | Any:
    """Weighted least squares, solved exactly."""
def fast_wls(image: _T, guide: Array | Picture | float | None = ..., *, lambda_: float = ..., sigma: float = ..., iterations: int = ..., weights: Literal['gaussian', 'power'] = ..., alpha: float = ..., epsilon: float = ..., **more: Any) -> _T | Any:
    """Weighted least squares, split into rows and columns."""
def fast_wtv(image: _T, guide: Array | Picture | float | None = ..., *, lambda_: float = ..., sigma: float = ..., iterations: int = ..., **more: Any) -> _T | Any:
    """Weighted total variation, split into rows and columns."""
def tv(image: _T, guide: Array | Picture | float | None = ..., *, lambda_: float = ..., sigma: float = ..., tolerance: float = ..., max_iterations: int = ..., **more: Any) -> _T | Any:
    """Weighted total variation, solved to a tolerance."""
def irls(image: _T, guide: Array | Picture | float | None = ..., *, lambda_: float = ..., sigma: float = ..., guide_sigma: float = ..., outer: int = ..., inner: int = ..., **more: Any) -> _T | Any:
    """Sharpens edges and removes texture, by reweighted least squares."""
def irl1(image: _T, *, lambda_: float = ..., epsilon: float = ..., outer: int = ..., inner: int = ..., **more: Any) -> _T | Any:
    """Flattens colours into regions, by reweighted total variation."""
def bilateral_solver(image: _T, guide: Array | Picture | float | None = ..., confidence: Array | Picture | float | None = ..., *, lambda_: float = ..., sigma_spatial: float | str = ..., sigma_luma: float = ..., sigma_chroma: float = ..., tolerance: float = ..., max_iterations: int = ..., **more: Any) -> _T | Any:
    """Least squares on a grid over position and colour."""
def shrinkage(image: _T, *, lambda_: float = ..., gamma: float = ..., alpha: float = ..., prior: Literal['welsch', 'cauchy'] = ..., iterations: int = ..., warm_start: float = ..., **more: Any) -> _T | Any:
    """Flattens weak gradients in a few Poisson solves."""
def l0(image: _T, *, lambda_: float = ..., kappa: float = ..., **more: Any) -> _T | Any:
    """Flat regions with sharp edges, by counting gradients."""
def l1_l0(image: _T, *, lambda_: float = ..., kappa: float = ..., outlier: float = ..., start: Literal['median', 'input'] = ..., **more: Any) -> _T | Any:
    """Like `l0`, and also removes impulse noise."""
def gaussian(image: _T, *, sigma: float | str = ..., **more: Any) -> _T | Any:
    """Gaussian blur, which keeps no edges."""
def bilateral(image: _T, guide: Array | Picture | float | None = ..., *, sigma_spatial: float | str = ..., sigma_range: float = ..., **more: Any) -> _T | Any:
    """The mean of neighbours that are near and alike."""
def guided(image: _T, guide: Array | Picture | float | None = ..., *, radius: float | str = ..., epsilon: float = ..., **more: Any) -> _T | Any:
    """A local linear fit to the guide."""
def domain_transform(image: _T, guide: Array | Picture | float | None = ..., *, sigma_spatial: float | str = ..., sigma_range: float = ..., iterations: int = ..., **more: Any) -> _T | Any:
    """Recursive smoothing along rows and columns."""
def median(image: _T, *, radius: float | str = ..., **more: Any) -> _T | Any:
    """The middle value of each square window."""
def rolling_guidance(image: _T, *, sigma_spatial: float | str = ..., sigma_range: float = ..., iterations: int = ..., **more: Any) -> _T | Any:
    """Removes what is small, whatever its contrast."""
def local_laplacian(image: _T, *, octaves: float = ..., sigma_range: float = ..., detail: float = ..., edges: float = ..., **more: Any) -> _T | Any:
    """Scales detail and edges apart, without halos."""
def flow_blur(image: _T, guide: Array | Picture | float | None = ..., *, sigma: float | str = ..., window: float | str = ..., **more: Any) -> _T | Any:
    """Blurs along edges, and not across them."""
def despeckle(image: _T, *, threshold: float = ..., **more: Any) -> _T | Any:
    """Replaces impulse noise and leaves other samples as they are."""
def dct_denoise(image: _T, *, noise: float = ..., strength: float = ..., floor: float = ..., **more: Any) -> _T | Any:
    """Removes grain and camera noise, and keeps texture."""
def dct_deblock(image: _T, *, strength: float = ..., quality: float = ..., **more: Any) -> _T | Any:
    """Removes the blocks and ringing of JPEG."""
def is_finite(image: _T, **more: Any) -> _T | Any:
    """Marks the pixels at which an input's file holds no NaN or infinity."""
def fill_holes(image: _T, known: Array | Picture | float | None = ..., guide: Array | Picture | float | None = ..., *, jump: float = ..., **more: Any) -> _T | Any:
    """Fills holes from the surfaces around them that look alike in a guide."""
def weighted_median(image: _T, guide: Array | Picture | float | None = ..., *, radius: float | str = ..., sigma_range: float = ..., jump: float = ..., **more: Any) -> _T | Any:
    """The middle value of the neighbours that look alike in a guide."""
def snap(image: _T, reference: Array | Picture | float | None = ..., *, spacing: float | str = ..., jump: float = ..., **more: Any) -> _T | Any:
    """Moves samples that float between two surfaces onto the nearer."""
def smooth(image: _T, guide: Array | Picture | float | None = ..., *, smoother: str = ..., scale: float | str = ..., edge: float = ..., soft_edges: bool = ..., working_scale: float = ..., **more: Any) -> _T | Any:
    """Any smoother, set by a scale and an edge contrast."""
def decompose(image: _T, guide: Array | Picture | float | None = ..., *, smoother: str = ..., levels: int = ..., scheme: Literal['parallel', 'cascade'] = ..., scale: float | str = ..., edge: float = ..., growth: float = ..., soft_edges: bool = ..., working_scale: float = ..., **more: Any) -> _T | Any:
    """A base and detail layers that sum to the picture."""
def recombine(layers: _T, base: Array | Picture | float | None = ..., details: Array | Picture | float | None = ..., *, gains: Any = ..., noise: float = ..., limit: float = ..., **more: Any) -> _T | Any:
    """Sums a base and detail layers, each with a gain."""
def add(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The sum."""
def subtract(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The difference."""
def multiply(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The product."""
def divide(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The quotient."""
def min(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The lesser of two."""
def max(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """The greater of two."""
def pow(a: _T, b: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """A power."""
def log(image: _T, *, floor: float = ..., **more: Any) -> _T | Any:
    """The natural logarithm."""
def exp(image: _T, **more: Any) -> _T | Any:
    """The exponential."""
def abs(image: _T, **more: Any) -> _T | Any:
    """The absolute value."""
def clamp(image: _T, *, min: float = ..., max: float = ..., **more: Any) -> _T | Any:
    """Limits values to a range."""
def threshold(image: _T, *, level: float = ..., softness: float = ..., **more: Any) -> _T | Any:
    """1 from a level up, 0 below it."""
def sigmoid(image: _T, *, steepness: float = ..., center: float = ..., **more: Any) -> _T | Any:
    """Boosts small values without clipping large ones."""
def curve(image: _T, *, points: Any = ..., interpolation: Literal['smooth', 'linear'] = ..., **more: Any) -> _T | Any:
    """A tone curve through points."""
def mix(a: _T, b: Array | Picture | float | None = ..., mask: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """Fades between two pictures by a mask."""
def blend(image: _T, top: Array | Picture | float | None = ..., *, mode: str = ..., opacity: float = ..., **more: Any) -> _T | Any:
    """Lays a picture over another in a blend mode."""
def gradient(image: _T, *, direction: Literal['magnitude', 'x', 'y'] = ..., **more: Any) -> _T | Any:
    """Differences between neighbouring pixels."""
def expr(image: _T, *, formula: str = ..., **more: Any) -> _T | Any:
    """A formula over nodes and parameters."""
def mean(image: _T, **more: Any) -> _T | Any:
    """The average sample."""
def minimum(image: _T, **more: Any) -> _T | Any:
    """The lowest sample."""
def maximum(image: _T, **more: Any) -> _T | Any:
    """The highest sample."""
def percentile(image: _T, *, percent: float = ..., **more: Any) -> _T | Any:
    """The value that a share of the samples lie below."""
def noise_level(image: _T, **more: Any) -> _T | Any:
    """The standard deviation of the noise."""
def colorspace(image: _T, like: Array | Picture | float | None = ..., *, to: Literal['srgb', 'linear', 'xyz', 'lab', 'lch', 'oklab', 'yuv', 'hsv', 'grey'] = ..., **more: Any) -> _T | Any:
    """Converts to another colour space."""
def assign(image: _T, *, space_: str = ..., **more: Any) -> _T | Any:
    """Says what the numbers mean, without changing them."""
def luminance(image: _T, **more: Any) -> _T | Any:
    """Linear luminance, as one channel."""
def channel(image: _T, *, name: str = ..., **more: Any) -> _T | Any:
    """One channel, as plain data."""
def set_channel(image: _T, from_: Array | Picture | float | None = ..., *, name: str = ..., **more: Any) -> _T | Any:
    """Replaces one channel."""
def merge(channels: list[_T], *, space_: str = ..., **more: Any) -> _T | Any:
    """Makes one picture of three channels."""
def exposure(image: _T, *, stops: float = ..., **more: Any) -> _T | Any:
    """Brightens or darkens by stops."""
def white_balance(image: _T, *, temperature: float = ..., tint: float = ..., neutral: Any = ..., strength: float = ..., **more: Any) -> _T | Any:
    """Removes a colour cast, given or estimated."""
def saturation(image: _T, *, amount: float = ..., **more: Any) -> _T | Any:
    """Strengthens or weakens colour."""
def levels(image: _T, *, black: float = ..., white: float = ..., gamma: float = ..., out_black: float = ..., out_white: float = ..., **more: Any) -> _T | Any:
    """Sets the black point, the white point and the midtones."""
def equalize(image: _T, *, limit: float = ..., tiles: int = ..., **more: Any) -> _T | Any:
    """Evens out the histogram, locally and with limited contrast."""
def lut(image: _T, *, file: FilePath = ..., strength: float = ..., space_: Literal['srgb', 'linear', 'own'] = ..., beyond: Literal['keep', 'clamp'] = ..., **more: Any) -> _T | Any:
    """Applies a colour lookup table."""
def resize(image: _T, like: Array | Picture | float | None = ..., *, width: float | str = ..., height: float | str = ..., scale: float = ..., fit: float | str = ..., filter: Literal['lanczos', 'mitchell', 'cubic', 'linear', 'box', 'nearest'] = ..., cover: str = ..., anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., **more: Any) -> _T | Any:
    """Resamples to another size."""
def crop(image: _T, *, x: float | str = ..., y: float | str = ..., width: float | str = ..., height: float | str = ..., aspect: str = ..., anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., **more: Any) -> _T | Any:
    """Cuts out a rectangle."""
def rotate(image: _T, *, angle: float = ..., canvas: Literal['expand', 'crop', 'same'] = ..., background: Any = ..., **more: Any) -> _T | Any:
    """Turns the picture about its centre."""
def flip(image: _T, *, axis: Literal['x', 'y'] = ..., **more: Any) -> _T | Any:
    """Mirrors the picture."""
def pad(image: _T, *, margin: float | str = ..., left: float | str = ..., top: float | str = ..., right: float | str = ..., bottom: float | str = ..., width: float | str = ..., height: float | str = ..., aspect: str = ..., anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., fill: Literal['background', 'edge', 'mirror'] = ..., background: Any = ..., **more: Any) -> _T | Any:
    """Adds a border."""
def trim(image: _T, *, threshold: float = ..., background: Any = ..., margin: float | str = ..., box: Any = ..., **more: Any) -> _T | Any:
    """Cuts off a plain border."""
def overlay(image: _T, top: Array | Picture | float | None = ..., *, anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., margin: float | str = ..., opacity: float = ..., size: float | str = ..., **more: Any) -> _T | Any:
    """Lays a picture of any size, such as a logo, on another."""
def text(image: _T, *, text: str = ..., size: float | str = ..., color: Any = ..., anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., margin: float | str = ..., opacity: float = ..., shadow: float = ..., font: FilePath = ..., **more: Any) -> _T | Any:
    """Writes on the picture."""
def constant(like: _T, *, color: Any = ..., width: float | str = ..., height: float | str = ..., **more: Any) -> _T | Any:
    """A picture of one colour."""
def ramp(like: _T, *, from_: Any = ..., to: Any = ..., angle: float = ..., shape: Literal['linear', 'radial'] = ..., width: float | str = ..., height: float | str = ..., **more: Any) -> _T | Any:
    """A gradient between two colours."""
def convolve(image: _T, *, kernel: Any = ..., normalize: bool = ..., offset: float = ..., **more: Any) -> _T | Any:
    """A weighted sum of the neighbours."""
def dilate(image: _T, *, radius: float | str = ..., shape: Literal['disc', 'square'] = ..., **more: Any) -> _T | Any:
    """The greatest value nearby, which grows what is bright."""
def erode(image: _T, *, radius: float | str = ..., shape: Literal['disc', 'square'] = ..., **more: Any) -> _T | Any:
    """The least value nearby, which shrinks what is bright."""
def distance(image: _T, *, to: Literal['black', 'white'] = ..., **more: Any) -> _T | Any:
    """How far each pixel is from the black, or the white, of a mask."""
def inpaint(image: _T, mask: Array | Picture | float | None = ..., **more: Any) -> _T | Any:
    """Fills a mask from what lies around it."""
def register(frames: list[_T], **more: Any) -> _T | Any:
    """Aligns hand-held frames onto the middle exposure."""
def radiance(frames: list[_T], covered: Array | Picture | float | None = ..., *, deghost: float = ..., **more: Any) -> _T | Any:
    """Merges aligned exposures into linear light."""
def abstract(image: _T, mask: Array | Picture | float | None = ..., *, levels: int = ..., scale: float | str = ..., edges: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Abstract a photograph into flat colours and drawn edges."""
def abstract_farbman(image: _T, mask: Array | Picture | float | None = ..., *, levels: int = ..., scale: float | str = ..., edges: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Abstract at full size, and ink every dark speck and edge that is left."""
def align(frames: list[_T], **more: Any) -> _T | Any:
    """Align the hand-held frames of a bracket onto its middle exposure."""
def backlight(image: _T, *, backlight: float = ..., simulate: bool = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Keep a picture readable on a display whose backlight is dimmed."""
def brighten(image: _T, *, gamma: float = ..., detail: float = ..., gain: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Brighten a dark or backlit picture as far as it needs, and leave a well-exposed one alone."""
def colorize(image: _T, strokes: Array | Picture | float | None = ..., *, reach: float | str = ..., edge: float = ..., threshold: float = ..., **more: Any) -> _T | Any:
    """Colour a grey picture from a few strokes."""
def convert(image: _T, **more: Any) -> _T | Any:
    """Change the format or the depth, and nothing else."""
def deblock(image: _T, *, lambda_: float = ..., quality: float = ..., **more: Any) -> _T | Any:
    """Repair the blocks and ringing of a photograph or cartoon saved as JPEG."""
def deblock_l0(image: _T, *, lambda_: float = ..., **more: Any) -> _T | Any:
    """Flatten the blocks and ringing of a cartoon by L1-L0 smoothing."""
def dehaze(image: _T, *, strength: float = ..., scale: float | str = ..., **more: Any) -> _T | Any:
    """Remove haze, and leave a clear picture nearly alone."""
def denoise(image: _T, *, lambda_: float = ..., keep: float = ..., impulse: float = ..., **more: Any) -> _T | Any:
    """Remove grain, camera noise and impulses such as dead pixels."""
def denoise_l0(image: _T, *, lambda_: float = ..., keep: float = ..., impulse: float = ..., **more: Any) -> _T | Any:
    """Remove impulse noise by L1-L0 smoothing, which also flattens the picture."""
def detexture(image: _T, *, scale: float | str = ..., lambda_: float = ..., **more: Any) -> _T | Any:
    """Remove texture, such as mosaic or weave, and keep the picture it carries."""
def detexture_kim(image: _T, *, scale: float | str = ..., lambda_: float = ..., **more: Any) -> _T | Any:
    """Remove texture with one threshold for the whole picture, which takes faint features too."""
def develop(image: _T, *, exposure: float = ..., contrast: float = ..., shadows: float = ..., saturation: float = ..., denoise: bool = ..., sharpen: float = ..., **more: Any) -> _T | Any:
    """Make a finished photograph of a camera's raw file."""
def edges(image: _T, *, smoother: str = ..., scale: float | str = ..., level: float = ..., **more: Any) -> _T | Any:
    """Draw a clean map of a picture's edges, dark on white."""
def enhance(image: _T, *, fine: float = ..., medium: float = ..., scale: float | str = ..., edge: float = ..., smoother: str = ..., noise: float = ..., limit: float = ..., **more: Any) -> _T | Any:
    """Bring out texture at two scales, without halos."""
def exaggerate(image: _T, *, strength: float = ..., levels: int = ..., scale: float | str = ..., saturation: float = ..., smoother: str = ..., noise: float = ..., **more: Any) -> _T | Any:
    """Push detail hard at several scales."""
def flash(image: _T, flash: Array | Picture | float | None = ..., *, scale: float | str = ..., detail: float = ..., edge: float = ..., **more: Any) -> _T | Any:
    """Keep the light of a shot without flash, with the detail of its flash twin."""
def flatten(image: _T, *, scale: float | str = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Reduce a picture to regions of flat colour."""
def fuse(frames: list[_T], *, align: bool = ..., brightness: float = ..., reach: float | str = ..., **more: Any) -> _T | Any:
    """Blend a bracket into one well-exposed picture, without halos."""
def layers(image: _T, *, levels: int = ..., scale: float | str = ..., edge: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Split a picture into a base and detail layers that sum to it, in linear light."""
def merge_hdr(frames: list[_T], *, align: bool = ..., deghost: float = ..., **more: Any) -> _T | Any:
    """Merge a bracket into an HDR picture of linear light."""
def refine_depth(image: _T, guide: Array | Picture | float | None = ..., confidence: Array | Picture | float | None = ..., *, lambda_: float = ..., reach: float | str = ..., holes: bool = ..., **more: Any) -> _T | Any:
    """Clean a noisy, holed or small depth map along the edges of a photograph."""
def refine_mask(image: _T, guide: Array | Picture | float | None = ..., *, reach: float | str = ..., softness: float = ..., **more: Any) -> _T | Any:
    """Snap a rough mask to the edges of a photograph."""
def restyle(image: _T, guide: Array | Picture | float | None = ..., *, scale: float | str = ..., edge: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Give a picture's colours the structure of another picture."""
def sharpen(image: _T, *, amount: float = ..., radius: float | str = ..., overshoot: float = ..., spare: float = ..., **more: Any) -> _T | Any:
    """Sharpen without halos, and without raising the noise."""
def tone(image: _T, *, exposure: float = ..., contrast: float = ..., medium: float = ..., fine: float = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Set exposure, contrast and two scales of detail, each on its own."""
def tonemap(image: _T, *, contrast: float = ..., detail: float = ..., exposure: float = ..., saturation: float = ..., levels: int = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Bring an HDR picture into the range of a display."""
def tonemap_farbman(image: _T, *, contrast: float = ..., detail: float = ..., exposure: float = ..., saturation: float = ..., levels: int = ..., smoother: str = ..., **more: Any) -> _T | Any:
    """Tone-map at full size, with a curve on each channel that lets bright colours shift and clip."""
def ultrahdr(image: _T, *, headroom: float = ..., **more: Any) -> _T | Any:
    """Make a JPEG of an HDR picture: tone-mapped for any screen, with a gain map for HDR screens."""
def web(image: _T, logo: Array | Picture | float | None = ..., *, large: int = ..., medium: int = ..., small: int = ..., quality: int = ..., small_quality: int = ..., format: Literal['auto', 'jpg', 'webp', 'avif', 'jxl', 'png'] = ..., crispness: float = ..., logo_size: float | str = ..., logo_anchor: Literal['center', 'top_left', 'top', 'top_right', 'left', 'right', 'bottom_left', 'bottom', 'bottom_right'] = ..., logo_opacity: float = ..., **more: Any) -> _T | Any:
    """Make sizes for the web: sRGB, sharpened, with the rights and without the location."""
