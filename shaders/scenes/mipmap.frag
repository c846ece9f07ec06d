// One mipmap level from the one before. The sampler and the target do the sRGB coding.

uniform sampler2D finer;

noperspective in vec2 uv;

out vec4 color;

void main() {
    color = texture(finer, uv);
}
