"""An empty Dash page with a graph: what any Dash app costs to load. It prints its address."""

from dash import Dash, dcc
from waitress.server import create_server

if __name__ == "__main__":
    app = Dash(__name__)
    app.layout = dcc.Graph()
    server = create_server(app.server, host="127.0.0.1", port=0)
    print(f"http://127.0.0.1:{server.effective_port}/", flush=True)
    server.run()
