// The layer of deck.gl that draws a mesh. It can be imported only once that library is there.
//
// deck.gl's own line layers draw an instance for each line, which is many times slower on a
// machine without a graphics card, such as an agency's remote desktop.

const { deck, luma } = globalThis;

const VERTEX_SHADER = `#version 300 es
in vec2 places;
in vec2 offsets;
in vec4 colours;
out vec4 colour;
void main() {
  // On a plane this is all of project_position_to_clipspace, at half its cost.
  vec4 place = vec4(places - project.coordinateOrigin.xy, 0, 1);
  gl_Position = project.viewProjectionMatrix * place + project.center;
  gl_Position.xy += project_pixel_size_to_clipspace(offsets);
  colour = colours;
}`;
const FRAGMENT_SHADER = `#version 300 es
precision mediump float;
in vec4 colour;
out vec4 fragColor;
void main() { fragColor = colour; }`;

export class MeshLayer extends deck.Layer {
  static layerName = "MeshLayer";

  initializeState() {}

  updateState({ props, oldProps }) {
    if (props.mesh === oldProps.mesh) return;
    const { places, offsets, colours, indices } = props.mesh;
    const attributes = {
      places: { size: 2, value: places },
      offsets: { size: 2, value: offsets },
      colours: { size: 4, value: new Uint8Array(colours.buffer), normalized: true },
    };
    const geometry = new luma.Geometry({ topology: "triangle-list", indices, attributes });
    const shaders = this.getShaders({
      vs: VERTEX_SHADER,
      fs: FRAGMENT_SHADER,
      modules: [deck.project32],
    });
    const model = new luma.Model(this.context.device, { ...shaders, id: this.id, geometry });
    this.state.model?.destroy(); // only now, so that the new one finds the compiled shaders
    this.setState({ model });
  }
}
